import { UsageError, writeOut } from '../../../support/cli/index.js';
import { formatCell, formatNumber, formatTime } from '../../../support/traffic/tables.js';
import { type Inspection, inspectLogs } from '../inspect.js';
import { mergeLogs } from '../merge/merge.js';
import type { ReadSummary } from '../read/read.js';
import { count, type ReadFlags, withReading } from './reading.js';

export async function mergeCommand(
  logs: string[],
  flags: ReadFlags & { output: string; json?: boolean },
  signal: AbortSignal,
): Promise<void> {
  const { output, json } = flags;
  if (json && output === '-') throw new UsageError('--json needs --output, since the log would go to standard output');
  const summary = await withReading(flags, signal, (options) =>
    mergeLogs(logs, output === '-' ? process.stdout : output, options),
  );
  if (json) await writeOut(`${JSON.stringify(summary, undefined, 2)}\n`);
  else process.stderr.write(`replayer: merged ${describeCounts(summary)}\n`);
}

export async function inspectCommand(
  logs: string[],
  flags: ReadFlags & { json?: boolean },
  signal: AbortSignal,
): Promise<void> {
  const found = await withReading(flags, signal, (options) => inspectLogs(logs, options));
  await writeOut(`${flags.json ? JSON.stringify(found, undefined, 2) : formatInspection(found)}\n`);
}

export function describeCounts({
  requests,
  filtered,
  skipped,
}: Pick<ReadSummary, 'requests' | 'filtered' | 'skipped'>): string {
  const others = [
    filtered > 0 && `${formatNumber(filtered)} filtered out`,
    skipped > 0 && `${count(skipped, 'malformed record')} skipped`,
  ];
  return [count(requests, 'request'), ...others.filter(Boolean)].join(', ');
}

function formatInspection(found: Inspection): string {
  const { first, last, duration, requests } = found;
  const tally = (counts: Record<string, number>): string =>
    Object.entries(counts)
      .sort((a, b) => b[1] - a[1])
      .map(([name, number]) => `${name}: ${formatNumber(number)}`)
      .join(', ');
  const rows = Object.entries({
    total: found.files.length > 1 ? describeCounts(found) : '',
    first: first === undefined ? '' : new Date(first).toISOString(),
    last: last === undefined ? '' : new Date(last).toISOString(),
    duration: formatTime(duration),
    rate: duration > 0 ? `${formatNumber((1000 * requests) / duration)} a second` : '',
    sorted: found.sorted ? 'yes' : 'no',
    methods: tally(found.methods),
    hosts: tally(found.hosts),
    statuses: tally(found.statuses),
  });
  const files = found.files.map((file) => `${file.file}: ${file.format}, ${describeCounts(file)}`);
  return [...files, ...rows.flatMap(([name, text]) => (text ? [name.padEnd(10) + text] : []))]
    .map(formatCell)
    .join('\n');
}
