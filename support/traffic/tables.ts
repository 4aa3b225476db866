import type { Percentiles } from './histogram.js';
import type { Report, Section } from './report.js';
import type { Verdict } from './thresholds.js';

const TIMES = ['min', 'mean', 'p50', 'p90', 'p95', 'p99', 'p99.9', 'max'] as const;
const URL_TIMES = ['p50', 'p99', 'max'] as const;

/** The tables that the summary and the page both show. Empty ones are left out. */
export function tablesOf(report: Report): Section[] {
  const { latency, lateness, connect, firstByte } = report;
  const times = Object.entries({ latency, lateness, connect, 'first byte': firstByte });
  const tables: Section[] = [
    {
      title: 'Times',
      columns: ['', ...TIMES],
      rows: times.flatMap(([name, found]) => (found?.count ? [[name, ...pick(found, TIMES)]] : [])),
    },
    { title: 'Statuses', columns: ['status', 'responses'], rows: Object.entries(report.statuses) },
    {
      title: 'Failures',
      columns: ['cause', 'requests', 'first seen as'],
      rows: report.failures.map(({ cause, count, message }) => [cause, count, message]),
    },
    {
      title: 'URLs',
      columns: ['URL', 'requests', 'failed', ...URL_TIMES],
      rows: report.urls.map(({ url, requests, failed, latency }) => [
        url,
        requests,
        failed,
        ...pick(latency, URL_TIMES),
      ]),
    },
    ...report.sections,
    {
      title: 'Thresholds',
      columns: ['fails if', 'measured', 'result'],
      rows: report.thresholds.map((one) => [one.threshold, measured(one), one.breached ? 'BREACHED' : 'passed']),
    },
  ];
  return tables.filter(({ rows }) => rows.length > 0);
}

/** Whether a column holds only figures, and so is set flush right. */
export function isFigures({ rows }: Section, column: number): boolean {
  return column > 0 && rows.every((row) => typeof row[column] === 'number' || FIGURE.test(String(row[column])));
}

/** A cell's text. Control characters, which a server may have chosen, never reach a terminal. */
export function formatCell(cell: string | number): string {
  return typeof cell === 'number' ? formatNumber(cell) : cell.replace(/\p{Cc}/gu, '\ufffd');
}

export function formatNumber(value: number): string {
  return value.toLocaleString('en', { maximumFractionDigits: value < 10 ? 2 : value < 100 ? 1 : 0 });
}

export function formatTime(milliseconds: number): string {
  return milliseconds < 1000 ? `${formatNumber(milliseconds)} ms` : `${formatNumber(milliseconds / 1000)} s`;
}

export function formatBytes(bytes: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${formatNumber(bytes / 1000 ** power)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

/** The line under the title. */
export function formatFacts({ facts, interrupted }: Report): string {
  const parts = Object.entries(facts).map(([name, value]) => `${name} ${value}`);
  return formatCell([...parts, ...(interrupted ? ['interrupted'] : [])].join(', '));
}

const FIGURE = /^(-|[\d,.]+ ?(m?s|%)?)$/;

function pick(times: Percentiles, names: readonly (keyof Percentiles)[]): string[] {
  return names.map((name) => (times.count === 0 ? '-' : formatTime(times[name])));
}

function measured({ value, unit }: Verdict): string {
  if (value === null) return '-';
  return unit === 'ms' ? formatTime(value) : formatNumber(value) + unit;
}
