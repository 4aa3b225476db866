/**
 * The figures and reports of HTTP traffic, for flood and the replayer.
 *
 *     statistics.record({ url: '/a', at: end - start, latency: latencyOf(end - begin, lateness), lateness, status, bytes });
 *     total.merge(statistics.drain()); // plain JSON data, from any thread or node
 *     const report = createReport(total, { title: 'replayer', duration, sections, thresholds: [parseThreshold('p99>1s')] });
 *     formatSummary(report); formatHtml(report); JSON.stringify(report);
 *
 * Times are milliseconds. `command.ts` has the flags and the ending that the commands share; it loads commander.
 */
export type { Percentiles } from './histogram.js';
export { formatHtml } from './html.js';
export { createReport, type Report, type ReportOptions, type Section } from './report.js';
export { latencyOf, type Sample, Statistics, type StatisticsData } from './statistics.js';
export { formatSummary } from './summary.js';
export { allowsFailures, parseThreshold, type Threshold, type Verdict } from './thresholds.js';
export { busyThreadWarning, lateThreadWarning, LoadMeter, NOTABLY_LATE, type ReportWarning } from './warnings.js';
