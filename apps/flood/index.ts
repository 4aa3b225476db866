/**
 * A profile-driven HTTP load tester, which reads Apache Flood's configurations.
 *
 *     const report = await runFlood(await readConfig('round-robin.xml'), { output: (text) => process.stdout.write(text) });
 *     await runFlood({ farmers: [{ clones: 10, time: 5000, profiles: [{ urls: ['http://127.0.0.1:8080/'] }] }] });
 */
export { formatHtml, formatSummary, type ReportWarning } from '../../support/traffic/index.js';
export { type Analysis, analyze, formatAnalysis } from './analyze.js';
export { application } from './application.js';
export { ConfigError, type Problem } from './config/problems.js';
export { parseConfig, readConfig, type ReadOptions } from './config/read.js';
export type { Farmer, FloodConfig, Profile, Sequence, UrlList, UrlSpec } from './config/types.js';
export {
  type ProfileType,
  registerProfileType,
  registerReport,
  registerVerifier,
  type ReportType,
  type RequestResult,
  type VerifiedResponse,
  type Verifier,
} from './extensions.js';
export type { FloodOptions, FloodProgress, FloodReport } from './options.js';
export { runFlood } from './run.js';
