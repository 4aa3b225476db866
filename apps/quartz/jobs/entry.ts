import { WhitebeamError } from '../../../index.js';
import type { Waiting } from './agenda.js';
import type { ClockStep } from './clock-watch.js';
import { JobHandle } from './handle.js';
import type { Plan } from './plan.js';
import type { Memory } from './register.js';
import { MAX_RUNS, Runner } from './runner.js';
import type { Share } from './share.js';
import type { Table } from './table.js';
import { onceInWords } from './triggers.js';
import type { Job, JobInfo } from './types.js';

let lastId = 0;

/**
 * One job in its table. Its times are on its own clock: the wall clock or, for a steady job, the wall clock as it was
 * when the job began plus the time elapsed.
 */
export class Entry implements Waiting {
  readonly id = ++lastId;
  readonly job: Job = new JobHandle(this);
  readonly plan: Plan;
  /** Which agenda it waits in. An interval too waits by the wall clock for its `start`. */
  isOnWall: boolean;
  /** On the clock of its agenda. */
  wakeAt = Infinity;
  slot = -1;
  readonly #table: Table;
  readonly #runner: Runner;
  /** Present if the job is shared with other instances through a store. */
  readonly #share: Share | undefined;
  /** The monotonic time at which the job's own clock showed `madeAt`. */
  #origin: number;
  /** How far the wall clock has been set ahead of the job's own. */
  #drift = 0;
  /** A pause is the runner's, since it holds for the queued runs of a job that has no more times. */
  #state: 'scheduled' | 'finished' | 'cancelled' = 'scheduled';
  #due = Infinity;
  /** Every time up to this has been run or dropped. */
  #reached = -Infinity;
  #jitter = 0;
  #fired = 0;
  #caughtUp = 0;

  constructor(table: Table, plan: Plan, share: Share | undefined) {
    this.#share = share;
    this.#table = table;
    this.plan = plan;
    this.isOnWall = !plan.steady || (plan.next !== undefined && plan.start > plan.madeAt);
    this.#origin = table.runtime.clock.monotonic();
    this.#runner = new Runner(this.job, plan, table, () => this.#retire());
  }

  /** A shared job goes on from where the store says that it was, as if it had been running since it was first made. */
  begin(): void {
    const { plan } = this;
    this.#share?.recall(plan.madeAt, (memory) => {
      if (plan.next !== undefined) Object.assign(plan, plan.remake(memory.origin), { steady: false });
      this.#goOnFrom(memory, plan.first);
    });
    this.waitFor(plan.first);
  }

  /** Present for a shared job. Once it has resolved, `info` shows what the store remembers, if that could be read. */
  get recalled(): Promise<void> | undefined {
    return this.#share?.attempt;
  }

  /** Waits for the time `due`, or finishes if that is out of bounds. */
  waitFor(due: number): void {
    const { maxRuns, jitter, madeAt } = this.plan;
    const end = this.plan.end - this.#drift;
    if (due === Infinity || due > end || this.#fired >= maxRuns) {
      // The store's answer decides what comes next, and may bring a run.
      if (this.#share?.isAsking) return void (this.#due = due);
      this.#state = 'finished';
      return this.#retire();
    }
    this.#due = due;
    this.#jitter = Math.floor(this.#table.runtime.random() * Math.min(jitter, end - due));
    this.wakeAt = (this.isOnWall ? due : this.#origin + (due - madeAt)) + this.#jitter;
    this.#enqueue();
  }

  /** Deals with the time that has come. It runs in one step, so a kill finds it either not begun or wholly done. */
  fire(): void {
    const { next, missed, grace, end } = this.plan;
    const due = this.#due;
    const lateness = this.#lateness();
    const scheduledAt = Math.round(this.#table.runtime.clock.now() - lateness - this.#jitter);
    const isMissed = lateness > grace;
    const hasEnded = missed !== 'all' && this.#table.runtime.clock.now() > end + grace;
    const isDropped = hasEnded || (isMissed && missed === 'skip');
    this.#table.dequeue(this);
    this.#leaveWall();

    this.#caughtUp = isMissed ? this.#caughtUp + 1 : 0;
    const collapses = missed === 'once' || (missed === 'all' && this.#caughtUp >= MAX_RUNS);
    if (collapses) this.#caughtUp = 0;
    const passedOver = collapses ? lateness : isDropped ? lateness - grace - 1 : 0;
    const reached = due + Math.max(0, passedOver);
    if (this.#share !== undefined && !isDropped) return this.#claim(this.#share, due, reached);

    if (isDropped) this.#runner.skipped++;
    else if (this.#runner.request(scheduledAt)) this.#fired++;
    this.#reached = reached;
    this.waitFor(next === undefined || hasEnded ? Infinity : next(reached));
    // Last, since ending a run calls the user's listeners, which may pause or cancel this job.
    this.#runner.proceed();
  }

  /** Adjusts to a step of the system's clock. A step forward needs little: it makes times late, and so missed. */
  follow({ by, earliest }: ClockStep): void {
    if (this.#state !== 'scheduled') return;
    const { afterSetBack, next, start, zone } = this.plan;
    if (!this.isOnWall) {
      this.#drift += by;
      if (next === undefined || this.#table.runtime.clock.now() >= start) return;
      this.#table.dequeue(this);
      this.isOnWall = true;
      this.#drift = 0;
      this.waitFor(start);
    } else if (by < 0 && afterSetBack !== undefined) {
      const due = afterSetBack(Math.max(earliest, start - 1), -by, this.#reached);
      if (due >= this.#due) return;
      if (next === undefined) this.plan.words = onceInWords(due, zone);
      this.#reached = Math.min(this.#reached, earliest);
      this.#table.dequeue(this);
      this.waitFor(due);
    }
  }

  cancel(): boolean {
    const hadRunsToCome = this.#isLive;
    this.#runner.dropWaiting();
    this.#share?.end();
    if (hadRunsToCome) this.#state = 'cancelled';
    // Even when only its last run is left, which may want the name for a successor.
    this.#table.remove(this);
    return hadRunsToCome;
  }

  pause(): void {
    this.#mustBeLive('pause');
    this.#runner.isPaused = true;
    this.#table.dequeue(this);
  }

  resume(): void {
    this.#mustBeLive('resume');
    if (!this.#runner.isPaused) return;
    this.#table.followClock();
    this.#runner.isPaused = false;
    if (this.#state === 'scheduled') {
      const lateness = this.#lateness();
      const { next } = this.plan;
      if (next === undefined || lateness < 0) this.#enqueue();
      else this.waitFor(next(this.#due + this.#jitter + lateness));
    }
    this.#runner.proceed();
  }

  runNow(): boolean {
    this.#mustBeLive('run');
    this.#table.mustBeOpen();
    const isTaken = this.#runner.request(this.#table.runtime.clock.now(), { despitePause: true });
    this.#runner.proceed();
    return isTaken;
  }

  /** Starts a queued run that had no scheduler when its turn came. */
  proceed(): void {
    this.#runner.proceed();
  }

  info(): JobInfo {
    this.#table.followClock();
    const { runs, failures, skipped, lastRun, lastError, running, isPaused } = this.#runner;
    const { name, words, zone } = this.plan;
    const state = isPaused && this.#isLive ? 'paused' : this.#state;
    const next = this.isOnWall ? this.wakeAt : Math.round(this.#table.runtime.clock.now() - this.#lateness());
    return {
      id: this.id,
      name,
      schedule: words,
      zone: zone.name,
      state,
      nextRun: state === 'scheduled' ? new Date(next) : undefined,
      lastRun: lastRun === undefined ? undefined : new Date(lastRun),
      lastError,
      runs,
      running,
      failures,
      skipped,
    };
  }

  /** Whether it has a run to come. */
  get #isLive(): boolean {
    return this.#state === 'scheduled' || this.#runner.hasWaiting;
  }

  /** If the store fails, the time is fired again later, and by then may count as missed. */
  #claim(share: Share, due: number, through: number): void {
    const answered = (isWon: boolean, memory: Memory): void => {
      if (isWon) this.#runner.request(due);
      this.#goOnFrom(memory, Math.max(due, this.#due));
      this.#runner.proceed();
    };
    const isOneOff = this.plan.next === undefined;
    const claim = isOneOff ? { due, through: due, maxRuns: Infinity } : { due, through, maxRuns: this.plan.maxRuns };
    share.claim(claim, answered, () => this.waitFor(this.#due));
  }

  /** Waits for `due`, unless some instance has dealt with that time already. */
  #goOnFrom({ through = -Infinity, runs, lastRun }: Memory, due: number): void {
    const { next } = this.plan;
    this.#fired = next === undefined ? 0 : runs;
    this.#reached = through;
    this.#runner.lastRun = lastRun ?? this.#runner.lastRun;
    this.waitFor(due > through ? due : (next?.(through) ?? Infinity));
  }

  #enqueue(): void {
    if (!this.#runner.isPaused && !this.#share?.isAsking) this.#table.enqueue(this);
  }

  #lateness(): number {
    const { clock } = this.#table.runtime;
    return (this.isOnWall ? clock.now() : clock.monotonic()) - this.wakeAt;
  }

  /** An interval whose start has come counts elapsed time from here on. */
  #leaveWall(): void {
    if (!this.plan.steady || !this.isOnWall) return;
    const { clock } = this.#table.runtime;
    this.isOnWall = false;
    this.#origin = clock.monotonic() - (clock.now() - this.plan.madeAt);
  }

  /** A finished job is listed until its last run is over. */
  #retire(): void {
    if (!this.#isLive && this.#runner.running === 0) this.#table.remove(this);
  }

  #mustBeLive(verb: string): void {
    if (this.#isLive) return;
    throw new WhitebeamError('not_found', `Cannot ${verb} job ${this.plan.name ?? this.id}: it is ${this.#state}`);
  }
}
