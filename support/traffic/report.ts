import type { Percentiles } from './histogram.js';
import type { FailureCount, Statistics } from './statistics.js';
import type { Threshold, Verdict } from './thresholds.js';
import { type ReportWarning, resourceWarnings } from './warnings.js';

/** A table of a report. */
export interface Section {
  title: string;
  columns: string[];
  rows: (string | number)[][];
}

export interface ReportOptions {
  title: string;
  duration: number;
  /** Shown under the title, such as `{ seed: 23 }`. */
  facts?: Record<string, string | number>;
  /** Shown after the usual tables. */
  sections?: Section[];
  thresholds?: readonly Threshold[];
  /** The counts that only this tool has, for thresholds. */
  counts?: Record<string, number>;
  warnings?: readonly ReportWarning[];
  interrupted?: boolean;
}

/** The result of a run, as plain data: what `--json` writes. Times are in milliseconds. */
export interface Report {
  title: string;
  facts: Record<string, string | number>;
  /** Whether the run was stopped before its end. */
  interrupted: boolean;
  duration: number;
  requests: number;
  ok: number;
  failed: number;
  /** Requests a second. */
  rate: number;
  /** Of response bodies. */
  bytes: number;
  /** Of every request that the server kept waiting: answered, timed out, cut off, or still waiting at the end. */
  latency: Percentiles;
  /** How long after they were due requests were sent, if they had a schedule. */
  lateness?: Percentiles;
  /** How long it took to open each connection, with its name lookup and TLS. */
  connect?: Percentiles;
  /** From the end of each request to the first byte of its response. */
  firstByte?: Percentiles;
  statuses: Record<string, number>;
  /** The commonest first. */
  failures: FailureCount[];
  /** The busiest first. */
  urls: { url: string; requests: number; failed: number; latency: Percentiles }[];
  /** The requests that ended in each stretch of the run. */
  timeline: { at: number; duration: number; requests: number; failed: number; p50?: number; p99?: number }[];
  thresholds: Verdict[];
  sections: Section[];
  /** Present if the figures need care, as when the tool and not the server was the limit. */
  warnings?: ReportWarning[];
}

/** Turns statistics into a report, and judges the thresholds. */
export function createReport(statistics: Statistics, options: ReportOptions): Report {
  const { title, duration, facts = {}, sections = [], thresholds = [], interrupted = false } = options;
  const { requests, failed, latency } = statistics.total;
  const failures = [...statistics.failures.values()].map((one) => ({ ...one })).sort((a, b) => b.count - a.count);
  const warnings = [...(options.warnings ?? []), ...resourceWarnings(failures)];
  return {
    title,
    facts,
    interrupted,
    duration,
    requests,
    ok: requests - failed,
    failed,
    rate: duration > 0 ? (1000 * requests) / duration : 0,
    bytes: statistics.bytes,
    latency: latency.percentiles(),
    ...(statistics.lateness.count > 0 && { lateness: statistics.lateness.percentiles() }),
    ...(statistics.connect.count > 0 && { connect: statistics.connect.percentiles() }),
    ...(statistics.firstByte.count > 0 && { firstByte: statistics.firstByte.percentiles() }),
    statuses: Object.fromEntries(statistics.statuses),
    failures,
    urls: [...statistics.urls]
      .map(([url, { requests, failed, latency }]) => ({ url, requests, failed, latency: latency.percentiles() }))
      .sort((a, b) => b.requests - a.requests),
    timeline: timelineOf(statistics, duration),
    thresholds: thresholds.map((threshold) => threshold.judge(statistics, duration, options.counts)),
    sections,
    ...(warnings.length > 0 && { warnings }),
  };
}

function timelineOf({ slots, interval }: Statistics, duration: number): Report['timeline'] {
  return Array.from({ length: Math.max(-1, ...slots.keys()) + 1 }, (_, index) => {
    const { requests = 0, failed = 0, latency } = slots.get(index) ?? {};
    const at = index * interval;
    const times = latency?.count ? { p50: latency.at(50), p99: latency.at(99) } : {};
    return { at, duration: duration > at ? Math.min(interval, duration - at) : interval, requests, failed, ...times };
  });
}
