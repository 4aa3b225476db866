/** Overload protection: flags for a long queue and for high memory, priority groups that are killed, and admission. */
export {
  type AdmissionOptions,
  type AdmissionReply,
  expressAdmission,
  fastifyAdmission,
  httpAdmission,
} from './admission/http.js';
export { createLimiter, type Limiter } from './admission/limiter.js';
export { application, getConfig, putConfig, start } from './application.js';
export { admit, type DelayOptions, isHighMem, isOverloaded, maydelay } from './checks.js';
export { type Config, type LoadReading, presets } from './config.js';
export { restartMemFlagman, restartRunqFlagman, stopMemFlagman, stopRunqFlagman } from './flagmen.js';
export { join, leave } from './membership.js';
export type { MemoryReading } from './memory/reading.js';
export { type LoadStatus, status } from './status.js';
export type { ProcessUsage } from './usage.js';
