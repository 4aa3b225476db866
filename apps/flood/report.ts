import {
  allowsFailures,
  busyThreadWarning,
  createReport,
  lateThreadWarning,
  parseThreshold,
  type ReportWarning,
  Statistics,
} from '../../support/traffic/index.js';
import { formatNumber, formatTime } from '../../support/traffic/tables.js';
import { countFarmers } from './config/check.js';
import type { RunPlan } from './farm/manager.js';
import type { WorkerCounts, WorkerResult } from './farm/messages.js';
import { type FloodReport, OWN_COUNTS } from './options.js';

/** Each farmer may wait once for a close that never comes, and that is no throttle. */
const NEGLIGIBLE_WAIT = 100;

/** Sums up what the workers of a run have counted. */
export function reportOn(results: WorkerResult[], run: RunPlan): FloodReport {
  const { config, settings, options } = run;
  const { seed, workers, rate, warmup, connect } = settings;
  const { failIf = [], signal } = options;
  const statistics = new Statistics();
  for (const result of results) statistics.merge(result.statistics);
  const counts = sumCounts(results);
  const crashes = results.flatMap((result) => result.crashes);
  const duration = Math.max(...results.map((result) => result.duration));
  const load = Math.max(...results.map((result) => result.load));
  const optional = Object.entries({
    workers: workers > 1 ? workers : 0,
    protocol: connect.http2 ? 'HTTP/2' : '',
    rate,
    warmup: warmup > 0 ? `${formatTime(warmup)} (${formatNumber(counts.warmupRequests)} requests)` : '',
    redirects: counts.redirects,
    unsent: statistics.unsent,
    abandoned: counts.abandoned,
  });
  const isAllWarmup = counts.warmupRequests > 0 && statistics.total.requests === 0;
  const report = createReport(statistics, {
    title: `flood ${config.name ?? ''}`.trim(),
    duration,
    facts: { farmers: countFarmers(config), ...Object.fromEntries(optional.filter(([, value]) => value)), seed },
    sections: crashes.length > 0 ? [{ title: 'Crashed farmers', columns: ['farmer', 'reason'], rows: crashes }] : [],
    thresholds: failIf.map((condition) => parseThreshold(condition, OWN_COUNTS)),
    counts: { unsent: statistics.unsent },
    warnings: [
      ...busyThreadWarning('flood', load, 'Give it more threads with --workers, or more machines.'),
      ...(rate === undefined ? stallWarning(statistics, duration) : latenessWarnings(statistics, counts)),
      ...waitWarnings(counts, countFarmers(config), warmup + duration),
      ...warmupWarnings(counts, isAllWarmup),
    ],
    interrupted: signal?.aborted,
  });
  const isSound = !isAllWarmup && crashes.length === 0 && !report.thresholds.some(({ breached }) => breached);
  return { ...report, seed, passed: isSound && (report.failed === 0 || allowsFailures(failIf)) };
}

function sumCounts([first, ...others]: WorkerResult[]): WorkerCounts {
  const sum = { ...first!.counts };
  for (const { counts } of others)
    for (const key of Object.keys(sum) as (keyof WorkerCounts)[]) sum[key] += counts[key];
  return sum;
}

/** Without a rate, a server that stands still is asked nothing meanwhile, so its stall is a handful of samples. */
function stallWarning({ total: { latency } }: Statistics, duration: number): ReportWarning[] {
  const longest = latency.at(100);
  if (longest < Math.max(1000, duration / 10, 10 * latency.at(99))) return [];
  const message =
    `A request took ${formatTime(longest)}, and its farmer sent nothing meanwhile, so the percentiles understate ` +
    'that stall. With --rate, every request that falls due during one is counted.';
  return [{ code: 'stall', message }];
}

function latenessWarnings({ total, unsent }: Statistics, counts: WorkerCounts): ReportWarning[] {
  const [due, delayed] = [total.requests + unsent, counts.lateForFarmers + unsent];
  const message =
    `The rate was not kept: ${formatNumber(delayed)} of ${formatNumber(due)} requests found every farmer busy` +
    `${unsent > 0 ? `, and ${formatNumber(unsent)} were never sent` : ''}. Their wait counts as latency. ` +
    'If the server can take more requests at once, the number of farmers was the limit: raise it.';
  return [
    ...(delayed > due / 100 ? [{ code: 'farmers', message }] : []),
    ...lateThreadWarning('flood', counts.lateForThread, due),
  ];
}

function waitWarnings(
  { waitedForOutput, waitedForClose }: WorkerCounts,
  farmers: number,
  duration: number,
): ReportWarning[] {
  const waits = [
    ['output', waitedForOutput, 'for their report lines to be written. Send those to a file, or choose no report'],
    ['closing', waitedForClose, 'for a server that closes connections without saying so. Try "Connection: close"'],
  ] as const;
  return waits
    .filter(([, waited]) => waited / farmers > Math.max(duration / 20, NEGLIGIBLE_WAIT))
    .map(([code, waited, what]) => {
      const share = Math.min(100, Math.round((100 * waited) / farmers / duration));
      return { code, message: `flood held back: farmers spent ${share}% of their time waiting ${what}.` };
    });
}

function warmupWarnings({ warmupRequests, warmupFailures }: WorkerCounts, isAllWarmup: boolean): ReportWarning[] {
  if (isAllWarmup) return [{ code: 'warmup', message: 'The run ended within its warm-up, so nothing was measured.' }];
  const message = `${formatNumber(warmupFailures)} of the warm-up's ${formatNumber(warmupRequests)} requests failed.`;
  return warmupFailures > 0 ? [{ code: 'warmup', message }] : [];
}
