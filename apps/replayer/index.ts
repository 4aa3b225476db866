/**
 * Replays captured HTTP and rpc traffic at any speed, from one node or many.
 *
 *     await mergeLogs(['access.log', 'requests.disk_log'], 'merged.log');
 *     await changeTasksFile('merged.log');
 *     await prepare();
 *     const report = await replay(10, { target: 'http://127.0.0.1:8080' });
 */
export { formatHtml, formatSummary, type ReportWarning } from '../../support/traffic/index.js';
export { application } from './application.js';
export type { Caller, ReplayerConfig, Ring } from './config.js';
export {
  changeRing,
  changeTasksFile,
  changeWorkersNum,
  prepare,
  replay,
  setReplaySpeed,
  statistics,
  stop,
} from './control/api.js';
export type { Prepared } from './control/controller.js';
export type { ReplayOptions } from './control/run.js';
export type { Mismatch, ReplayReport, Totals } from './control/tally.js';
export { type Inspection, inspectLogs, readLogs } from './inspect.js';
export type { LoggerCounts } from './logger/appender.js';
export { createLogger, type LoggerOptions, type RequestLogger } from './logger/logger.js';
export { mergeLogs } from './merge/merge.js';
export type { FieldMap } from './read/fields.js';
export type { Filter, InputOptions, LogInput, ReadOptions } from './read/inputs.js';
export { defineParser, type Log, type LogParser, type Place, type Skipped } from './read/log.js';
export type { LogWarning, ReadSummary } from './read/read.js';
export type { HttpRequest, LoggedRequest, RpcRequest } from './tasks/task.js';
