import { inspect } from 'node:util';
import { WhitebeamError } from '../../../index.js';
import type { Waiting } from './agenda.js';
import type { Plan } from './plan.js';
import { MAX_RUNS, Runner } from './runner.js';
import type { Table } from './table.js';
import type { Job, JobInfo } from './types.js';

let lastId = 0;

/**
 * One job in its table. Its times are on its own clock: the wall clock or, for a steady job, the wall clock as it was
 * when the job was made plus the time elapsed.
 */
export class Entry implements Waiting {
  readonly id = ++lastId;
  readonly job: Job = new JobHandle(this);
  readonly plan: Plan;
  /** On the clock of its agenda: monotonic for a steady job. */
  wakeAt = Infinity;
  slot = -1;
  readonly #table: Table;
  readonly #runner: Runner;
  readonly #origin: number;
  #state: JobInfo['state'] = 'scheduled';
  #due = Infinity;
  #jitter = 0;
  #fired = 0;
  #caughtUp = 0;

  constructor(table: Table, plan: Plan) {
    this.#table = table;
    this.plan = plan;
    this.#origin = table.runtime.clock.monotonic();
    this.#runner = new Runner(this.job, plan, table, () => this.#retire());
  }

  /** Waits for the time `due`, or finishes if that is out of bounds. */
  waitFor(due: number): void {
    const { end, maxRuns, jitter, steady, madeAt } = this.plan;
    if (due === Infinity || due > end || this.#fired >= maxRuns) {
      this.#state = 'finished';
      return this.#retire();
    }
    this.#due = due;
    this.#jitter = Math.floor(Math.random() * Math.min(jitter, end - due));
    this.wakeAt = (steady ? this.#origin + (due - madeAt) : due) + this.#jitter;
    this.#table.enqueue(this);
  }

  /** Deals with the time that has come. It runs in one step, so a kill finds it either not begun or wholly done. */
  fire(): void {
    const { next, missed, grace, end, overlap } = this.plan;
    const due = this.#due;
    const lateness = this.#lateness();
    const scheduledAt = Math.round(this.#table.runtime.clock.now() - lateness - this.#jitter);
    const isMissed = lateness > grace;
    const hasEnded = missed !== 'all' && this.#table.runtime.clock.now() > end + grace;
    const isDropped = hasEnded || (isMissed && missed === 'skip');
    this.#table.dequeue(this);

    if (isDropped) this.#runner.skipped++;
    else if (this.#runner.request(scheduledAt)) this.#fired++;
    // The run that was replaced may have cancelled or paused the job on its way out.
    if (overlap === 'replace' && this.#state !== 'scheduled') return;

    this.#caughtUp = isMissed ? this.#caughtUp + 1 : 0;
    const collapses = missed === 'once' || (missed === 'all' && this.#caughtUp >= MAX_RUNS);
    if (collapses) this.#caughtUp = 0;
    const passedOver = collapses ? lateness : isDropped ? lateness - grace - 1 : 0;
    this.waitFor(next === undefined || hasEnded ? Infinity : next(due + Math.max(0, passedOver)));
  }

  cancel(): boolean {
    const isLive = this.#state === 'scheduled' || this.#state === 'paused';
    if (this.#runner.waiting.splice(0).length === 0 && !isLive) return false;
    this.#state = 'cancelled';
    this.#table.remove(this);
    return true;
  }

  pause(): void {
    this.#mustBeLive('pause');
    this.#state = 'paused';
    this.#table.dequeue(this);
  }

  resume(): void {
    this.#mustBeLive('resume');
    if (this.#state !== 'paused') return;
    this.#state = 'scheduled';
    const lateness = this.#lateness();
    const { next } = this.plan;
    if (next === undefined || lateness < 0) this.#table.enqueue(this);
    else this.waitFor(next(this.#due + this.#jitter + lateness));
  }

  runNow(): boolean {
    this.#mustBeLive('run');
    this.#table.mustBeOpen();
    return this.#runner.request(this.#table.runtime.clock.now());
  }

  /** Starts a queued run that had no scheduler when its turn came. */
  proceed(): void {
    this.#runner.proceed();
  }

  info(): JobInfo {
    const { runs, failures, skipped, lastRun, lastError, pids } = this.#runner;
    const { name, words, zone, steady } = this.plan;
    const next = steady ? Math.round(this.#table.runtime.clock.now() - this.#lateness()) : this.wakeAt;
    return {
      id: this.id,
      name,
      schedule: words,
      zone: zone.name,
      state: this.#state,
      nextRun: this.#state === 'scheduled' ? new Date(next) : undefined,
      lastRun: lastRun === undefined ? undefined : new Date(lastRun),
      lastError,
      runs,
      running: pids.length,
      failures,
      skipped,
    };
  }

  #lateness(): number {
    const { clock } = this.#table.runtime;
    return (this.plan.steady ? clock.monotonic() : clock.now()) - this.wakeAt;
  }

  /** A finished job is listed until its last run is over. */
  #retire(): void {
    const { pids, waiting } = this.#runner;
    if (this.#state === 'finished' && pids.length + waiting.length === 0) this.#table.remove(this);
  }

  #mustBeLive(verb: string): void {
    if (this.#state === 'scheduled' || this.#state === 'paused') return;
    throw new WhitebeamError('not_found', `Cannot ${verb} job ${this.plan.name ?? this.id}: it is ${this.#state}`);
  }
}

/** Whether `value` is the handle of a job. */
export function isJob(value: unknown): value is Job {
  return value instanceof JobHandle;
}

class JobHandle implements Job {
  readonly #entry: Entry;

  constructor(entry: Entry) {
    this.#entry = entry;
  }

  get id(): number {
    return this.#entry.id;
  }

  get name(): string | undefined {
    return this.#entry.plan.name;
  }

  info(): JobInfo {
    return this.#entry.info();
  }

  async cancel(): Promise<boolean> {
    return this.#entry.cancel();
  }

  async pause(): Promise<void> {
    this.#entry.pause();
  }

  async resume(): Promise<void> {
    this.#entry.resume();
  }

  async runNow(): Promise<boolean> {
    return this.#entry.runNow();
  }

  [inspect.custom](): string {
    return `Job(${this.name ?? this.id}: ${this.#entry.plan.words})`;
  }
}
