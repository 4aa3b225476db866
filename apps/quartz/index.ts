/**
 * A job scheduler: after a delay, at an interval, or by the calendar in any zone. Each run is a process.
 *
 *     const job = await schedule('{sat, {16,0,0}}', ({ signal }) => crawl(signal), { zone: 'Europe/London' });
 *     console.log(job.info().nextRun);
 */
export {
  applyAfter,
  applyAt,
  applyInterval,
  cancel,
  cancelAll,
  type InScheduler,
  jobs,
  pause,
  resume,
  runNow,
  schedule,
  start,
  startLink,
  stop,
} from './api.js';
export { application } from './application.js';
export {
  type Calendar,
  type CalendarOptions,
  createCalendar,
  sample,
  type Sample,
  type SampleOptions,
} from './calendar/calendar.js';
export type { Action, Job, JobInfo, JobOptions, JobRef, Run } from './jobs/types.js';
export { Scheduler, type SchedulerHandle } from './scheduler.js';
export type { SchedulerOptions } from './server.js';
export { SpecError } from './spec/error.js';
export { explain } from './spec/explain.js';
export type { Field, Instant, Month, Range, TimeFields, TimeSpec, Weekday } from './spec/types.js';
