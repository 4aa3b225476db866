import { availableParallelism, cpus, totalmem } from 'node:os';
import { median } from './measure.js';
import type { Figures, Target, Workload } from './suite.js';

const digits = new Intl.NumberFormat('en', { maximumSignificantDigits: 3 });
// Rounded down, so that a ratio never reads as its target while it is short of it.
const times = (ratio: number): string => `${(Math.floor(ratio * 100 + 1e-9) / 100).toFixed(2)}×`;

/** One workload's table. `results` has the runs of each contestant that finished. */
export function report(workload: Workload, results: ReadonlyMap<string, Figures[]>): string {
  const { name, unit, better = 'higher', contestants, targets = [] } = workload;
  const names = Object.keys(contestants);
  const medianOf = (who = ''): number => median(results.get(who)?.map(({ value }) => value) ?? [NaN]);
  const ours = medianOf(names[0]);
  const sign = better === 'higher' ? 1 : -1;
  const advantage = (other: number): number => (better === 'higher' ? ours / other : other / ours);

  const judge = (target: Target): string => {
    const [goal, margin] =
      'limit' in target
        ? [`${better === 'higher' ? '≥' : '≤'} ${digits.format(target.limit)}`, (ours - target.limit) * sign]
        : [`≥ ${target.ratio}×`, advantage(medianOf(target.peer)) - target.ratio];
    return `${goal}: ${Number.isNaN(margin) ? 'not measured' : margin >= 0 ? 'met' : 'SHORT'}`;
  };

  const rows = names.map((who, index) => {
    const runs = results.get(who);
    const verdicts = targets.filter((target) => ('peer' in target ? target.peer === who : index === 0)).map(judge);
    if (!runs) return [`  ${who}`, 'failed', '', '', verdicts.join(', ')];
    const values = runs.map(({ value }) => value);
    const ratio = advantage(medianOf(who));
    return [
      `  ${who}`,
      digits.format(medianOf(who)),
      `${digits.format(Math.min(...values))} to ${digits.format(Math.max(...values))}`,
      index === 0 || Number.isNaN(ratio) ? '' : times(ratio),
      [...verdicts, ...otherFigures(runs)].join(', '),
    ];
  });
  const [someRuns = []] = results.values();
  return table([[`${name} (${unit})`, `median of ${someRuns.length}`, 'range', 'our lead', 'target'], ...rows]);
}

/** The geometric mean of our lead over a peer, and the workload in which that lead is least. */
export function reportMean(target: { peer: string; ratio: number }, all: Map<string, Map<string, Figures[]>>): string {
  const medianOf = (runs: Figures[] = []): number => median(runs.map(({ value }) => value));
  const leads = [...all]
    .map(([name, results]) => ({ name, lead: medianOf([...results.values()][0]) / medianOf(results.get(target.peer)) }))
    .sort((a, b) => a.lead - b.lead);
  const mean = Math.exp(leads.reduce((sum, { lead }) => sum + Math.log(lead), 0) / leads.length);
  const verdict = `≥ ${target.ratio}×: ${mean >= target.ratio ? 'met' : 'SHORT'}`;
  return `Geometric mean: ${times(mean)} ${target.peer} (${verdict}). Worst: ${leads[0]!.name}, ${times(leads[0]!.lead)}.`;
}

/** The line that says where the figures were measured. */
export function hardware(): string {
  const cpu = `${cpus()[0]?.model.trim() ?? 'unknown CPU'}, ${availableParallelism()} cores`;
  return `${cpu}, ${Math.round(totalmem() / 2 ** 30)} GiB, ${process.platform} ${process.arch}, Node ${process.version}`;
}

function otherFigures(runs: Figures[]): string[] {
  const keys = Object.keys(runs[0] ?? {}).filter((key) => key !== 'value');
  return keys.map((key) => `${key} ${digits.format(median(runs.map((run) => run[key] ?? NaN)))}`);
}

function table(rows: string[][]): string {
  const widths = [24, 12, 24, 8].map((least, column) => Math.max(least, ...rows.map((row) => row[column]!.length)));
  const pad = (cell: string, column: number): string =>
    column === 0 ? cell.padEnd(widths[0]!) : cell.padStart(widths[column] ?? 0);
  return rows.map((row) => row.map(pad).join('  ').trimEnd()).join('\n');
}
