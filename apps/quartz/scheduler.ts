import {
  type Address,
  badArgument,
  type ChildOptions,
  defaultRuntime,
  type Definition,
  type Handle,
  type InRuntime,
  WhitebeamError,
} from '../../index.js';
import { markSpec, orphanNamed, tableOf } from './custody.js';
import { isJob } from './jobs/handle.js';
import type { Table } from './jobs/table.js';
import { after, at, every, matching } from './jobs/triggers.js';
import type { Action, Job, JobInfo, JobOptions, JobRef } from './jobs/types.js';
import { checkSettings, type SchedulerOptions, Server } from './server.js';
import type { Instant, TimeSpec } from './spec/types.js';

/** A scheduler. Its methods go on working while it is being restarted after a crash. `stop` drops its jobs. */
export interface SchedulerHandle extends Handle {
  /** Runs once, after `delay` milliseconds. */
  applyAfter(delay: number, action: Action, options?: JobOptions): Promise<Job>;
  /** Runs every `interval` milliseconds, without drift. */
  applyInterval(interval: number, action: Action, options?: JobOptions): Promise<Job>;
  /** Runs once: at a time today, at a date and time, or at a spec's next time. A time that has passed runs at once. */
  applyAt(when: Instant | TimeSpec, action: Action, options?: JobOptions): Promise<Job>;
  /** Runs at each time of a spec. A spec with no time to come is refused with `unforeseeable_future`. */
  schedule(spec: TimeSpec, action: Action, options?: JobOptions): Promise<Job>;
  /** The jobs, oldest first. */
  jobs(): Promise<JobInfo[]>;
  /** Cancels a job, and says whether it had runs to come. */
  cancel(job: JobRef): Promise<boolean>;
  /** Cancels every job, and says how many there were. */
  cancelAll(): Promise<number>;
  pause(job: JobRef): Promise<void>;
  resume(job: JobRef): Promise<void>;
  runNow(job: JobRef): Promise<boolean>;
}

type ServerHandle = ReturnType<typeof Server.named>;

const Extended = Server.extend((server) => membersOf(server, () => undefined));

/**
 * A scheduler for your own supervision tree. A restart takes up the jobs where they were.
 *
 *     await defineSupervisor({ children: [Scheduler.child({ zone: 'UTC' }, { name: 'cron' })] }).start();
 *     await Scheduler.named('cron').schedule('@daily', tidy);
 */
export const Scheduler: Definition<SchedulerOptions | undefined, SchedulerHandle> = {
  ...(Extended as Definition<SchedulerOptions | undefined, SchedulerHandle>),
  child(settings: SchedulerOptions = {}, options?: ChildOptions) {
    checkSettings(settings);
    return Extended.child(markSpec(settings), options);
  },
  named(address: Address, options?: InRuntime) {
    const orphan = (): Table | undefined => orphanNamed(address, options?.runtime ?? defaultRuntime());
    return Object.assign(Server.named(address, options), membersOf(Server.named(address, options), orphan));
  },
};

function membersOf(
  server: ServerHandle,
  orphan: () => Table | undefined,
): Omit<SchedulerHandle, 'pid' | typeof Symbol.asyncDispose> {
  const known = (): Table | undefined => tableOf(server.pid) ?? orphan();
  const use = async <T>(work: (table: Table) => T): Promise<Awaited<T>> => {
    // A scheduler that is starting has no table yet, and one that is not there fails this call.
    if (known() === undefined) await server.call('ready');
    const table = known();
    if (table === undefined) throw new WhitebeamError('noproc', 'The scheduler has been stopped');
    table.mustBeOpen();
    return await work(table);
  };
  const withJob = <T>(ref: JobRef, work: (job: Job) => Promise<T>): Promise<T> =>
    use((table) => {
      const job = find(table, ref);
      if (job === undefined) throw new WhitebeamError('not_found', `There is no job ${JSON.stringify(keyOf(ref))}`);
      return work(job);
    });
  return {
    applyAfter: (delay, action, options) => use((table) => table.add(after(delay), action, options)),
    applyInterval: (interval, action, options) => use((table) => table.add(every(interval), action, options)),
    applyAt: (when, action, options) => use((table) => table.add(at(when), action, options)),
    schedule: (spec, action, options) => use((table) => table.add(matching(spec), action, options)),
    jobs: () => use((table) => table.list()),
    cancel: (ref) => use((table) => find(table, ref)?.cancel() ?? false),
    cancelAll: () => use((table) => table.cancelAll()),
    pause: (ref) => withJob(ref, (job) => job.pause()),
    resume: (ref) => withJob(ref, (job) => job.resume()),
    runNow: (ref) => withJob(ref, (job) => job.runNow()),
    async stop(reason = 'normal', options) {
      const table = reason === 'normal' ? known() : undefined;
      const isOrphan = table?.state === 'crashed';
      // First, so that a kill in the middle of the stop cannot bring the jobs back.
      table?.close();
      await Promise.all([server.stop(reason, options), isOrphan && table.endRuns('kill')]);
    },
  };
}

function find(table: Table, ref: JobRef): Job | undefined {
  return isJob(ref) ? ref : table.find(keyOf(ref));
}

function keyOf(ref: JobRef): number | string {
  const key = typeof ref === 'object' ? ref?.id : ref;
  if (typeof key === 'number' || typeof key === 'string') return key;
  throw badArgument('The job', 'a job, its id or its name', ref);
}
