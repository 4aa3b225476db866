import type { Report, Section } from './report.js';
import { formatBytes, formatCell, formatFacts, formatNumber, formatTime, isFigures, tablesOf } from './tables.js';

const MOST_ROWS = 20;
const WIDEST_CELL = 100;

/** A report as text for a terminal. Long tables are cut short; the JSON and the page have them whole. */
export function formatSummary(report: Report): string {
  const { requests, duration, rate, ok, failed, bytes } = report;
  const facts = formatFacts(report);
  const head = [
    formatCell(report.title) + (facts && ` (${facts})`),
    `${formatNumber(requests)} request${requests === 1 ? '' : 's'} in ${formatTime(duration)}, ` +
      `${formatNumber(rate)} a second: ${formatNumber(ok)} ok, ${formatNumber(failed)} failed, ${formatBytes(bytes)} read`,
  ];
  // Last, where they are still on the screen.
  const warnings = (report.warnings ?? []).map(({ message }) => `Warning: ${formatCell(message)}`);
  return `${[head.join('\n'), ...tablesOf(report).map(formatTable), ...warnings].join('\n\n')}\n`;
}

function formatTable(section: Section): string {
  const { title, columns, rows } = section;
  const cells = [columns, ...rows.slice(0, MOST_ROWS)].map((row) => row.map((cell) => clip(formatCell(cell))));
  const padders = columns.map((_, column) => {
    const width = Math.max(...cells.map((row) => row[column]?.length ?? 0));
    return isFigures(section, column) ? (text: string) => text.padStart(width) : (text: string) => text.padEnd(width);
  });
  const lines = cells.map((row) => `  ${padders.map((pad, column) => pad(row[column] ?? '')).join('  ')}`.trimEnd());
  if (rows.length > MOST_ROWS) lines.push(`  and ${rows.length - MOST_ROWS} more`);
  return [formatCell(title), ...lines].join('\n');
}

function clip(text: string): string {
  return text.length <= WIDEST_CELL ? text : `${text.slice(0, WIDEST_CELL - 1)}…`;
}
