import { type FakeTimers, fakeTimers } from '../base/fake-timers.js';
import type { Scheduler } from '../scheduler/scheduler.js';
import { type Clock, realClock, systemClock } from './clock.js';
import { DeadlineHeap } from './deadline-heap.js';

/** Something with a deadline. The queue owns `slot`, which is -1 outside it. */
export interface Deadline {
  slot: number;
  readonly keepAlive: boolean;
  /** Must not throw. */
  expire(): void;
}

/** The deadline of a wait that is usually over well before it: a call, a receive. */
export interface Timeout extends Deadline {
  readonly timeout: number;
}

/** The most timeouts that wait for a reading of the clock. */
const MAX_RECENT = 4096;

/**
 * Every deadline of a runtime, in a heap over one timer of the clock. That timer is adjusted once a turn of the event
 * loop, so a deadline that is met within the turn, as most calls' are, never reaches Node.
 *
 * Under fake timers each new deadline has a fake timer of its own instead, since a test may advance them at any moment.
 */
export class TimerQueue {
  private size = 0;
  private readonly clock: Clock;
  private readonly turns: Scheduler;
  private readonly heap = new DeadlineHeap<Deadline>();
  /** Timeouts of this turn, which have no due time yet. The one at `index` has the slot `-2 - index`. */
  private readonly recent: (Timeout | undefined)[] = [];
  private recentEnd = 0;
  /** On the system clock, the global `setTimeout` that was last found to be real. */
  private realTimeout: unknown = undefined;
  private faked: Map<Deadline, { timers: FakeTimers; due: number; cancel: () => void }> | undefined = undefined;
  private keepingAlive = 0;
  private stale = false;
  private armed: { due: number; keepAlive: boolean; cancel: () => void } | undefined = undefined;

  constructor(clock: Clock, scheduler: Scheduler) {
    this.turns = scheduler;
    this.clock = clock === systemClock ? realClock : clock;
  }

  add(deadline: Deadline, delay: number): void {
    if (delay === Infinity) return;
    if (globalThis.setTimeout !== this.realTimeout && this.addFaked(deadline, delay)) return;
    this.heap.add(deadline, this.clock.monotonic() + delay);
    this.count(deadline, 1);
  }

  /**
   * As `add`, but a long timeout counts from the end of this turn, which spares most of them a reading of the clock.
   * So it may be late by what is left of the turn, and is never early.
   */
  addTimeout(deadline: Timeout): void {
    const { timeout } = deadline;
    if (timeout === Infinity) return;
    if (timeout < 1000 || globalThis.setTimeout !== this.realTimeout) return this.add(deadline, timeout);
    if (this.recentEnd === MAX_RECENT) this.stampRecent();
    deadline.slot = -2 - this.recentEnd;
    this.recent[this.recentEnd++] = deadline;
    this.count(deadline, 1);
  }

  remove(deadline: Deadline): void {
    const slot = deadline.slot;
    if (slot === -1) return this.faked && this.removeFaked(deadline);
    if (slot >= 0) {
      this.heap.remove(deadline);
    } else {
      deadline.slot = -1;
      this.recent[-2 - slot] = undefined;
      if (this.size === this.heap.size + 1) this.recentEnd = 0;
    }
    this.count(deadline, -1);
  }

  /** The milliseconds until a deadline that `add` was given is due. */
  timeLeft(deadline: Deadline): number {
    const faked = this.faked?.get(deadline);
    if (faked !== undefined) return Math.max(0, faked.due - faked.timers.now());
    return deadline.slot < 0 ? 0 : Math.max(0, this.heap.dueOf(deadline) - this.clock.monotonic());
  }

  /** How many deadlines are pending. */
  get pending(): number {
    return this.size + (this.faked?.size ?? 0);
  }

  protected fire(deadline: Deadline): void {
    deadline.expire();
  }

  private addFaked(deadline: Deadline, delay: number): boolean {
    if (this.clock !== realClock) return false;
    const timers = fakeTimers();
    if (timers === undefined) {
      this.realTimeout = globalThis.setTimeout;
      return false;
    }
    const fire = (): void => {
      this.removeFaked(deadline);
      this.fire(deadline);
    };
    const due = timers.now() + delay;
    (this.faked ??= new Map()).set(deadline, { timers, due, cancel: timers.start(delay, fire, deadline.keepAlive) });
    return true;
  }

  private removeFaked(deadline: Deadline): void {
    this.faked?.get(deadline)?.cancel();
    this.faked?.delete(deadline);
  }

  private count(deadline: Deadline, change: number): void {
    this.size += change;
    if (deadline.keepAlive) this.keepingAlive += change;
    this.changed();
  }

  private changed(): void {
    if (this.stale) return;
    this.stale = true;
    this.turns.afterTurn(this.refresh);
  }

  private stampRecent(): void {
    const now = this.clock.monotonic();
    for (let index = 0; index < this.recentEnd; index++) {
      const deadline = this.recent[index];
      this.recent[index] = undefined;
      if (deadline !== undefined) this.heap.add(deadline, now + deadline.timeout);
    }
    this.recentEnd = 0;
  }

  private readonly refresh = (): void => {
    this.stale = false;
    if (this.recentEnd > 0) this.stampRecent();
    if (this.size > 0) this.expire();
    const first = this.heap.first();
    const due = first === undefined ? Infinity : this.heap.dueOf(first);
    const keepAlive = this.keepingAlive > 0;
    if (first && this.armed && this.armed.due <= due && this.armed.keepAlive === keepAlive) return;
    this.armed?.cancel();
    this.armed = first && {
      due,
      keepAlive,
      cancel: this.clock.wake(Math.max(0, due - this.clock.monotonic()), this.onWake, keepAlive),
    };
  };

  private readonly onWake = (): void => {
    this.armed = undefined;
    this.expire();
    this.changed();
  };

  private expire(): void {
    const { heap } = this;
    const now = this.clock.monotonic();
    // A deadline that is set while expiring waits for the next turn, or one that renews itself would spin here.
    const newest = heap.serial;
    for (
      let next = heap.first();
      next && heap.dueOf(next) <= now && heap.serialOf(next) <= newest;
      next = heap.first()
    ) {
      this.remove(next);
      this.fire(next);
    }
  }
}
