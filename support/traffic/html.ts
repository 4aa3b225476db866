import { type Chart, drawChart, roundSteps } from './chart.js';
import { type Percentiles, RANKS } from './histogram.js';
import type { Report, Section } from './report.js';
import { formatBytes, formatCell, formatFacts, formatNumber, formatTime, isFigures, tablesOf } from './tables.js';

/** A report as one page with charts, which has no scripts and loads nothing. */
export function formatHtml(report: Report): string {
  const { title, latency, failed } = report;
  const tiles = Object.entries({
    requests: formatNumber(report.requests),
    'a second': formatNumber(report.rate),
    failed: formatNumber(failed),
    'p99 latency': latency.count > 0 ? formatTime(latency.p99) : '-',
    duration: formatTime(report.duration),
    read: formatBytes(report.bytes),
  }).map(([name, value]) => `<p${name === 'failed' && failed > 0 ? ' class="bad"' : ''}><b>${value}</b>${name}</p>`);
  const warnings = (report.warnings ?? []).map(({ message }) => `<p class="warning">${escape(message)}</p>`);
  return `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>${escape(title)}</title>
<style>${STYLE}</style>
<h1>${escape(title)}</h1>
<p class="facts">${escape(formatFacts(report))}</p>
${warnings.join('\n')}
<div class="tiles">${tiles.join('')}</div>
<div class="charts">${chartsOf(report).map(drawChart).join('\n')}</div>
${tablesOf(report).map(drawTable).join('\n')}
</html>
`;
}

function chartsOf({ timeline, duration, latency, lateness }: Report): Chart[] {
  type Slot = Report['timeline'][number];
  // A rate over the sliver at the end of a run would be mostly noise.
  const slots = timeline.filter((slot) => slot.duration >= timeline[0]!.duration / 2);
  const ticks = roundSteps(duration / 1000).map((x): [number, string] => [x * 1000, formatTime(x * 1000)]);
  const overTime = (name: string, colour: string, read: (slot: Slot) => number | undefined) => ({
    name,
    colour,
    points: slots.flatMap((slot): [number, number][] => {
      const y = read(slot);
      return y === undefined ? [] : [[slot.at + slot.duration / 2, y]];
    }),
  });
  const ranks = [...Object.keys(RANKS), 'max'] as (keyof Percentiles)[];
  const byRank = (name: string, colour: string, times: Percentiles | undefined): Chart['series'] =>
    times?.count ? [{ name, colour, points: ranks.map((rank, x) => [x, times[rank]]) }] : [];
  const charts: Chart[] = [
    {
      title: 'Requests a second',
      ticks,
      series: [
        overTime('all', 'blue', (slot) => (1000 * slot.requests) / slot.duration),
        overTime('failed', 'red', (slot) => (1000 * slot.failed) / slot.duration),
      ],
    },
    {
      title: 'Latency over time, ms',
      ticks,
      series: [overTime('p50', 'blue', (slot) => slot.p50), overTime('p99', 'amber', (slot) => slot.p99)],
    },
    {
      title: 'Percentiles, ms',
      ticks: ranks.map((rank, x) => [x, rank]),
      series: [...byRank('latency', 'blue', latency), ...byRank('lateness', 'amber', lateness)],
    },
  ];
  return charts.filter(({ series }) => series.some(({ points }) => points.length > 0));
}

function drawTable(section: Section): string {
  const kinds = section.columns.map((_, column) => (isFigures(section, column) ? 'figure' : 'words'));
  const drawRow = (tag: string, row: (string | number)[]): string => {
    const cells = row.map(
      (cell, at) => `<${tag} class="${cell === 'BREACHED' ? 'bad' : kinds[at]}">${escape(cell)}</${tag}>`,
    );
    return `<tr>${cells.join('')}</tr>`;
  };
  const rows = [drawRow('th', section.columns), ...section.rows.map((row) => drawRow('td', row))];
  return `<h2>${escape(section.title)}</h2>\n<div class="scroll"><table>${rows.join('\n')}</table></div>`;
}

function escape(cell: string | number): string {
  return formatCell(cell).replace(/[&<>"']/g, (character) => `&#${character.charCodeAt(0)};`);
}

const STYLE = `
:root { color-scheme: light dark; --blue: #1d63c9; --amber: #a86200; --red: #c62828; --dim: #667; --rule: #8884 }
@media (prefers-color-scheme: dark) { :root { --blue: #72aaff; --amber: #f0b050; --red: #ff7b72; --dim: #9aa } }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 1180px; margin: 2rem auto; padding: 0 1rem }
h1 { font-size: 1.5rem; margin: 0; overflow-wrap: anywhere }
h2 { font-size: 1.1rem; margin: 1.8rem 0 .4rem }
.facts { color: var(--dim); margin: .2rem 0 1.2rem }
.tiles, .charts { display: grid; gap: .8rem; grid-template-columns: repeat(auto-fit, minmax(140px, 1fr)) }
.charts { grid-template-columns: repeat(auto-fit, minmax(min(340px, 100%), 1fr)); margin-top: .8rem }
.tiles p, figure { border: 1px solid var(--rule); border-radius: 8px; margin: 0; padding: .7rem .9rem }
.tiles b { display: block; font-size: 1.5rem }
.warning { border-left: 4px solid var(--amber); padding: .3rem .8rem }
.bad { color: var(--red) }
figcaption span { margin-left: .8rem; font-size: .85rem; white-space: nowrap }
svg { display: block; margin-top: .5rem; max-height: 280px }
text { fill: var(--dim); font-size: 15px }
.grid { stroke: var(--rule) }
polyline { fill: none; stroke: currentColor; stroke-width: 2; stroke-linejoin: round }
circle { fill: currentColor; stroke: transparent; stroke-width: 10 }
.scroll { overflow-x: auto }
table { border-collapse: collapse; font-variant-numeric: tabular-nums }
th, td { border-bottom: 1px solid var(--rule); padding: .3rem 1.4rem .3rem 0; text-align: left }
th { color: var(--dim); font-weight: 500 }
.words { overflow-wrap: anywhere; min-width: 6rem }
.figure { text-align: right; white-space: nowrap }
`;
