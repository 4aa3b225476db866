import type { Scheduler } from '../scheduler/scheduler.js';
import type { Clock } from './clock.js';

/** Something with a deadline. The queue owns `due`, `order` and `slot`; `slot` is -1 outside it. */
export interface Deadline {
  due: number;
  order: number;
  slot: number;
  readonly keepAlive: boolean;
  /** Must not throw. */
  expire(): void;
}

/**
 * Every deadline of a runtime, in a binary heap over one timer of the clock. That timer is adjusted once a turn of the
 * event loop, so a deadline that is met within the turn, as most calls' are, never reaches Node.
 */
export class TimerQueue {
  size = 0;
  readonly #clock: Clock;
  readonly #scheduler: Scheduler;
  readonly #heap: (Deadline | undefined)[] = [];
  #order = 0;
  #keepingAlive = 0;
  #stale = false;
  #armed: { due: number; keepAlive: boolean; cancel: () => void } | undefined;

  constructor(clock: Clock, scheduler: Scheduler) {
    this.#scheduler = scheduler;
    this.#clock = clock;
  }

  add(deadline: Deadline, delay: number): void {
    if (delay === Infinity) return;
    deadline.due = this.#clock.monotonic() + delay;
    deadline.order = this.#order = (this.#order + 1) | 0;
    if (deadline.keepAlive) this.#keepingAlive++;
    this.#rise(deadline, this.size++);
    this.#changed();
  }

  remove(deadline: Deadline): void {
    const slot = deadline.slot;
    if (slot < 0) return;
    deadline.slot = -1;
    if (deadline.keepAlive) this.#keepingAlive--;
    const last = this.#heap[--this.size]!;
    this.#heap[this.size] = undefined;
    if (last !== deadline) {
      this.#rise(last, slot);
      if (last.slot === slot) this.#sink(last, slot);
    }
    this.#changed();
  }

  protected fire(deadline: Deadline): void {
    deadline.expire();
  }

  #changed(): void {
    if (this.#stale) return;
    this.#stale = true;
    this.#scheduler.afterTurn(this.#refresh);
  }

  readonly #refresh = (): void => {
    this.#stale = false;
    this.#expire();
    if (this.#heap.length > 1024 && this.#heap.length > this.size * 4) this.#heap.length = this.size;
    const first = this.#heap[0];
    const keepAlive = this.#keepingAlive > 0;
    if (first && this.#armed && this.#armed.due <= first.due && this.#armed.keepAlive === keepAlive) return;
    this.#armed?.cancel();
    this.#armed = first && {
      due: first.due,
      keepAlive,
      cancel: this.#clock.wake(Math.max(0, first.due - this.#clock.monotonic()), this.#onWake, keepAlive),
    };
  };

  readonly #onWake = (): void => {
    this.#armed = undefined;
    this.#expire();
    this.#changed();
  };

  #expire(): void {
    const now = this.#clock.monotonic();
    // A deadline that is set while expiring waits for the next turn, or one that renews itself would spin here.
    const newest = this.#order;
    for (let next = this.#heap[0]; next && next.due <= now && ((next.order - newest) | 0) <= 0; next = this.#heap[0]) {
      this.remove(next);
      this.fire(next);
    }
  }

  #rise(deadline: Deadline, slot: number): void {
    while (slot > 0) {
      const above = (slot - 1) >> 1;
      const parent = this.#heap[above]!;
      if (!precedes(deadline, parent)) break;
      this.#place(parent, slot);
      slot = above;
    }
    this.#place(deadline, slot);
  }

  #sink(deadline: Deadline, slot: number): void {
    for (let below = slot * 2 + 1; below < this.size; below = slot * 2 + 1) {
      if (below + 1 < this.size && precedes(this.#heap[below + 1]!, this.#heap[below]!)) below++;
      const child = this.#heap[below]!;
      if (!precedes(child, deadline)) break;
      this.#place(child, slot);
      slot = below;
    }
    this.#place(deadline, slot);
  }

  #place(deadline: Deadline, slot: number): void {
    this.#heap[slot] = deadline;
    deadline.slot = slot;
  }
}

/** Ties go to the one set first. `order` wraps at 32 bits, hence the subtraction. */
function precedes(a: Deadline, b: Deadline): boolean {
  return a.due < b.due || (a.due === b.due && ((a.order - b.order) | 0) < 0);
}
