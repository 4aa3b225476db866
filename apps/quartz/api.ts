/** The functions that act on the default scheduler, or on the one that is named to them. */
import {
  type Address,
  defaultRuntime,
  hasCode,
  type InRuntime,
  isAlive,
  isPid,
  checkValue,
  rules,
  type Self,
} from '../../index.js';
import { application, Schedulers } from './application.js';
import { orphanNamed } from './custody.js';
import { isJob } from './jobs/handle.js';
import type { Action, Job, JobInfo, JobOptions, JobRef } from './jobs/types.js';
import { Scheduler, type SchedulerHandle } from './scheduler.js';
import type { SchedulerOptions } from './server.js';
import type { Instant, TimeSpec } from './spec/types.js';

const DEFAULT = 'quartz';

/** Chooses a scheduler. */
export interface InScheduler extends InRuntime {
  /** Its name, pid or handle. By default the one named `quartz`, which starts on first use. */
  scheduler?: Address;
}

/** The options that every other function takes, or for short the scheduler's name or handle. */
type Which = InScheduler | string | SchedulerHandle;

/** Starts a scheduler under the application: the default one, or a named one. A name in use is `already_started`. */
export async function start(
  name: string = DEFAULT,
  options: SchedulerOptions & InRuntime = {},
): Promise<SchedulerHandle> {
  checkValue('start: the name', name, rules.text);
  const { runtime, ...settings } = options;
  const child = Scheduler.child(settings, { name, restart: 'transient' });
  const { pid } = await application.ensureStarted(undefined, { runtime });
  await Schedulers.named(pid!, { runtime }).startChild(child);
  return Scheduler.named(name, { runtime });
}

/** Starts a scheduler that is linked to `self` or, without one, to the application's supervisor, as `start` does. */
export function startLink(self: Self, name?: string, options?: SchedulerOptions): Promise<SchedulerHandle>;
export function startLink(name?: string, options?: SchedulerOptions & InRuntime): Promise<SchedulerHandle>;
export function startLink(...args: unknown[]): Promise<SchedulerHandle> {
  if (!isPid((args[0] as Self | undefined)?.pid)) return start(...(args as Parameters<typeof start>));
  const [self, name = DEFAULT, options] = args as [Self, string?, SchedulerOptions?];
  return Scheduler.startLink(self, options, { name });
}

/** Stops a scheduler, ends its runs and drops its jobs. It is no error that it is not running. */
export async function stop(which?: Which): Promise<void> {
  const { scheduler = DEFAULT, runtime } = chosen(which);
  const options = { runtime };
  const handle = Scheduler.named(scheduler, options);
  const supervisor = isRestarting(scheduler, options) ? application.running(options)?.pid : undefined;
  await handle.stop();
  if (supervisor === undefined) return;
  // The restart that was under way would leave an empty scheduler behind.
  await Schedulers.named(supervisor, options)
    .terminateChild(scheduler as string)
    .catch(except('not_found'));
}

/** Runs once, after `delay` milliseconds. */
export function applyAfter(delay: number, action: Action, options?: JobOptions & InScheduler): Promise<Job> {
  return adding(options, (scheduler, rest) => scheduler.applyAfter(delay, action, rest));
}

/** Runs every `interval` milliseconds, without drift. */
export function applyInterval(interval: number, action: Action, options?: JobOptions & InScheduler): Promise<Job> {
  return adding(options, (scheduler, rest) => scheduler.applyInterval(interval, action, rest));
}

/**
 * Runs once: at a time today (`'12:49'`, `'{{12,49,0}}'`), at a date and time, or at the next time of any other spec. A
 * time that has passed runs at once, or with `missed: 'skip'` is refused with `in_the_past`.
 */
export function applyAt(when: Instant | TimeSpec, action: Action, options?: JobOptions & InScheduler): Promise<Job> {
  return adding(options, (scheduler, rest) => scheduler.applyAt(when, action, rest));
}

/** Runs at each time of a spec. A spec with no time to come is refused with `unforeseeable_future`. */
export function schedule(spec: TimeSpec, action: Action, options?: JobOptions & InScheduler): Promise<Job> {
  return adding(options, (scheduler, rest) => scheduler.schedule(spec, action, rest));
}

/** Lists a scheduler's jobs, oldest first, with their next and last runs. */
export async function jobs(which?: Which): Promise<JobInfo[]> {
  return (await reach(chosen(which))).jobs();
}

/** Cancels every job of a scheduler, and says how many there were. */
export async function cancelAll(which?: Which): Promise<number> {
  return (await reach(chosen(which))).cancelAll();
}

/** Cancels a job, and says whether it had runs to come. A run that has begun goes on. */
export async function cancel(job: JobRef, options?: InScheduler): Promise<boolean> {
  return isJob(job) ? job.cancel() : (await reach(options)).cancel(job);
}

/** Holds a job back until {@link resume}. */
export async function pause(job: JobRef, options?: InScheduler): Promise<void> {
  return isJob(job) ? job.pause() : (await reach(options)).pause(job);
}

/** Lets a paused job go on, from the next of its times that is still ahead. */
export async function resume(job: JobRef, options?: InScheduler): Promise<void> {
  return isJob(job) ? job.resume() : (await reach(options)).resume(job);
}

/** Starts an extra run of a job. Gives `false` if its overlap policy dropped the run. */
export async function runNow(job: JobRef, options?: InScheduler): Promise<boolean> {
  return isJob(job) ? job.runNow() : (await reach(options)).runNow(job);
}

async function adding(
  options: JobOptions & InScheduler = {},
  add: (scheduler: SchedulerHandle, options: JobOptions) => Promise<Job>,
): Promise<Job> {
  checkValue('The options', options, rules.object);
  const { scheduler, runtime, ...rest } = options;
  return add(await reach({ scheduler, runtime }), rest);
}

function chosen(which: Which = {}): InScheduler {
  return typeof which === 'string' || isPid(which) || 'applyAfter' in which ? { scheduler: which } : which;
}

async function reach({ scheduler = DEFAULT, runtime }: InScheduler = {}): Promise<SchedulerHandle> {
  // A handle is kept, since it knows its own runtime and follows a restart.
  if (typeof scheduler === 'object' && 'applyAfter' in scheduler) return scheduler as SchedulerHandle;
  if (scheduler === DEFAULT && !isAlive(DEFAULT, { runtime }) && !isRestarting(DEFAULT, { runtime })) {
    await start(DEFAULT, { runtime }).catch(except('already_started'));
  }
  return Scheduler.named(scheduler, { runtime });
}

function isRestarting(scheduler: Address, { runtime = defaultRuntime() }: InRuntime): boolean {
  return orphanNamed(scheduler, runtime) !== undefined;
}

function except(code: string): (error: unknown) => void {
  return (error) => {
    if (!hasCode(error, code)) throw error;
  };
}
