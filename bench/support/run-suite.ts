import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execaNode } from 'execa';
import { createProgress, didYouMean, UsageError } from '../../support/cli/index.js';
import { report, reportMean } from './report.js';
import type { Figures, Suite, Workload } from './suite.js';

export interface RunOptions {
  workload?: string;
  runs?: number;
  signal: AbortSignal;
}

type Session = RunOptions & { file: string; dir: string };

const RUN_LIMIT = 600_000;

/** Runs the suite in `file` and prints its tables. False if a contestant failed; a missed target is only reported. */
export async function runSuite(file: string, options: RunOptions): Promise<boolean> {
  const { default: suite } = (await import(pathToFileURL(file).href)) as { default: Suite };
  const workloads = select(suite, options.workload);
  const dir = await mkdtemp(join(tmpdir(), 'whitebeam-bench-'));
  let cleanUp;
  try {
    cleanUp = await suite.setup?.({ dir });
    console.log(`\n${suite.title}`);
    let isComplete = true;
    const all = new Map<string, Map<string, Figures[]>>();
    for (const workload of workloads) {
      const results = await runWorkload(workload, { ...options, file, dir });
      console.log(`\n${report(workload, results)}`);
      isComplete &&= results.size === Object.keys(workload.contestants).length;
      all.set(workload.name, results);
    }
    if (suite.mean && isComplete && all.size > 1) console.log(`\n${reportMean(suite.mean, all)}`);
    return isComplete;
  } finally {
    if (cleanUp) await cleanUp();
    await rm(dir, { recursive: true, force: true });
  }
}

function select({ workloads }: Suite, wanted: string | undefined): Workload[] {
  const names = workloads.map(({ name }) => name);
  if (wanted === undefined) return workloads;
  if (names.includes(wanted)) return workloads.filter(({ name }) => name === wanted);
  throw new UsageError(`expected a workload (${names.join(', ')}), found "${wanted}".${didYouMean(wanted, names)}`);
}

// Contestants take turns, so that a noisy spell on the machine falls on all of them.
async function runWorkload(workload: Workload, session: Session): Promise<Map<string, Figures[]>> {
  const runs = session.runs ?? workload.runs ?? 9;
  const results = new Map(Object.keys(workload.contestants).map((name) => [name, [] as Figures[]]));
  using progress = createProgress({ label: workload.name, total: runs });
  for (let run = 0; run < runs; run++) {
    progress.update(run);
    for (const [name, figures] of results) {
      const result = await runOnce(workload.name, name, session);
      if (result) figures.push(result);
      else results.delete(name);
    }
  }
  return results;
}

async function runOnce(workload: string, name: string, { file, dir, signal }: Session): Promise<Figures | undefined> {
  const result = await execaNode(join(import.meta.dirname, 'contestant.js'), [file, workload, name, dir], {
    nodeOptions: ['--expose-gc'],
    stdio: ['ignore', 2, 2],
    cancelSignal: signal,
    timeout: RUN_LIMIT,
    reject: false,
  });
  signal.throwIfAborted();
  const figures = result.ipcOutput.at(-1) as Figures | undefined;
  if (!result.failed && Number.isFinite(figures?.value)) return figures;
  console.error(`${workload}: ${name} gave no figure${result.timedOut ? ` within ${RUN_LIMIT / 1000} s` : ''}`);
  return undefined;
}
