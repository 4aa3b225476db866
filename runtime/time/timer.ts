import type { Kernel } from '../kernel/kernel.js';
import type { Process } from '../lifecycle/process.js';
import type { Owned } from '../lifecycle/ties.js';
import type { Deadline } from './timer-queue.js';

/** A pending timer. */
export interface Timer {
  /** Stops it. Gives the milliseconds that were left, or `false` if it had already fired or been cancelled. */
  cancel(): number | false;
}

/** How a timer bears on Node. */
export interface TimerOptions {
  /** Whether Node stays up for this timer; `true` by default. Turn it off for housekeeping. */
  keepAlive?: boolean;
}

/** Calls `callback`, which must not throw, after `delay`. The timer is cancelled if its `owner` ends first. */
export function startTimer(
  kernel: Kernel,
  delay: number,
  callback: () => void,
  owner?: Process,
  keepAlive = true,
): Timer {
  const timer = new CallbackTimer(kernel, callback, owner, keepAlive);
  if (owner === undefined || owner.alive) {
    owner?.own(timer);
    kernel.timers.add(timer, delay);
  } else {
    timer.cancel();
  }
  return timer;
}

class CallbackTimer implements Timer, Deadline, Owned {
  due = Infinity;
  order = 0;
  slot = -1;
  previousOwned: Owned | undefined = undefined;
  nextOwned: Owned | undefined = undefined;
  readonly keepAlive: boolean;
  readonly #kernel: Kernel;
  #callback: (() => void) | undefined;
  #owner: Process | undefined;

  constructor(kernel: Kernel, callback: () => void, owner: Process | undefined, keepAlive: boolean) {
    this.keepAlive = keepAlive;
    this.#kernel = kernel;
    this.#callback = callback;
    this.#owner = owner;
  }

  cancel(): number | false {
    if (this.#callback === undefined) return false;
    this.abandon();
    return Math.max(0, this.due - this.#kernel.clock.monotonic());
  }

  expire(): void {
    const callback = this.#callback!;
    this.abandon();
    callback();
  }

  abandon(): void {
    this.#kernel.timers.remove(this);
    this.#owner?.disown(this);
    this.#callback = this.#owner = undefined;
  }
}
