/**
 * HTTP traffic and its reports, for flood and the replayer.
 *
 *     const engine = new Engine({ clock: runtime.clock, timeout: 30_000 }); // one for a thread
 *     const connection = engine.connection(); // one request at a time, so N of them are a pool of N
 *     const headers = ['Host', 'example.test', 'Content-Length', '3']; // all of them: nothing is added
 *     const request = prepareRequest({ origin: 'http://127.0.0.1:8080', method: 'PUT', target: '/a%2f', headers, body });
 *     connection.send(request, ({ begin, end, status, bytes, failure }) => {
 *       stats.record({ url: '/a%2f', at: end - start, latency: end - begin, lateness: begin - due, status, bytes, failure });
 *       // Sending the next request from here, and not after an await, is the fast path.
 *     });
 *     self.defer(() => connection.close());
 *
 *     total.merge(stats.drain()); // plain JSON data, from any thread or node
 *     const report = createReport(total, { title: 'replayer', duration, sections, thresholds: [parseThreshold('p99>1s')] });
 *     formatSummary(report); formatHtml(report); JSON.stringify(report);
 *
 * Times are milliseconds. `command.ts` has the flags and the ending that the commands share; it loads commander.
 */
export type { Connection } from './connection.js';
export { Engine, type EngineOptions } from './engine.js';
export { Exchange, headerValues, rawResponse } from './exchange.js';
export type { Failure } from './failure.js';
export type { Percentiles } from './histogram.js';
export { formatHtml } from './html.js';
export { createReport, type Report, type ReportOptions, type Section } from './report.js';
export { isToken, type PreparedRequest, prepareRequest, type RequestParts } from './request.js';
export { type Sample, Statistics, type StatisticsData } from './statistics.js';
export { formatSummary } from './summary.js';
export { parseThreshold, type Threshold, type Verdict } from './thresholds.js';
