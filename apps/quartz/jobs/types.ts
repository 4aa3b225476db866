import type { Address, Self } from '../../../index.js';
import type { Instant } from '../spec/types.js';

/** What a job's function is given. */
export interface Run {
  /** Aborted when the run ends: by itself, at its timeout, when it is replaced, or when the scheduler is stopped. */
  readonly signal: AbortSignal;
  /** The run's own process. */
  readonly self: Self;
  readonly job: Job;
  /** When it was due, before any jitter or lateness. */
  readonly scheduledAt: Date;
  /** 1 for the job's first run. */
  readonly count: number;
}

/** What a job does: call a function, or send a message. A name is looked up at each run; a job for a pid ends with it. */
export type Action = ((run: Run) => unknown) | { to: Address; message: unknown };

/** How a job runs. Durations are in milliseconds. */
export interface JobOptions {
  /** Stands for the job in listings and calls, and decides the values of cron's `H`. A second job with the same name is `already_started`. */
  name?: string;
  /** An IANA name; the scheduler's zone by default. A `CRON_TZ=` in the spec outranks it. */
  zone?: string;
  /** If the last run is still going: run beside it (the default), drop this one, wait for it, or end it and await its clean-up. */
  overlap?: 'allow' | 'skip' | 'queue' | 'replace';
  /** For times that were missed: one run for them all (the default), none, or one for each. */
  missed?: 'once' | 'skip' | 'all';
  /** How late a run may start and not count as missed; 1000 by default. */
  grace?: number;
  /** Delays each run by a random time up to this. */
  jitter?: number;
  /** Ends a run that takes longer. There is no limit by default. */
  timeout?: number;
  /** No run is due before this. An interval's ticks count from it, and it is the first. */
  start?: Instant;
  /** No run is due after this. A date with no time of day includes that whole day. */
  end?: Instant;
  /** Finishes the job after this many runs. Those that were skipped or asked for by `runNow` do not count. */
  maxRuns?: number;
  /** Cancels the job when it aborts. A process's `self.signal` ties the job to that process. */
  signal?: AbortSignal;
}

/** A job as it stood at one moment. */
export interface JobInfo {
  id: number;
  name: string | undefined;
  /** Its schedule in words. */
  schedule: string;
  zone: string;
  state: 'scheduled' | 'paused' | 'finished' | 'cancelled';
  /** When it will next start, jitter included. */
  nextRun: Date | undefined;
  /** When it last started. */
  lastRun: Date | undefined;
  /** Why the last run that failed did so. */
  lastError: unknown;
  /** How many runs have started, how many are going, and how many failed. */
  runs: number;
  running: number;
  failures: number;
  /** How many times a policy dropped a run. A stretch of missed times counts once. */
  skipped: number;
}

/** A scheduled job. It stays good through restarts of its scheduler. */
export interface Job {
  /** Unique in this thread. */
  readonly id: number;
  readonly name: string | undefined;
  info(): JobInfo;
  /** Drops its coming and queued runs, says whether there were any, and frees its name. A run that has begun goes on. */
  cancel(): Promise<boolean>;
  /** Holds it back, queued runs included, until `resume`. */
  pause(): Promise<void>;
  /** Goes on from the next time that is still ahead. A one-off job whose time has passed counts as missed. */
  resume(): Promise<void>;
  /** Starts an extra run, even while paused. Gives `false` if the overlap policy dropped it. */
  runNow(): Promise<boolean>;
}

/** A job, its listing, its id or its name. */
export type JobRef = Job | JobInfo | number | string;
