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
): OneShot {
  return new CallbackTimer(kernel, callback, keepAlive).start(delay, owner);
}

/** A timer that runs once. */
export abstract class OneShot implements Timer, Deadline, Owned {
  slot = -1;
  previousOwned: Owned | undefined = undefined;
  nextOwned: Owned | undefined = undefined;
  readonly keepAlive: boolean;
  private state: 'pending' | 'endless' | 'over' = 'over';
  readonly #kernel: Kernel;
  #owner: Process | undefined = undefined;

  constructor(kernel: Kernel, keepAlive: boolean) {
    this.keepAlive = keepAlive;
    this.#kernel = kernel;
  }

  /** Must not throw. */
  protected abstract fire(kernel: Kernel): void;
  /** Lets go of what it would have needed to fire, since whoever could cancel it may keep it for long. */
  protected abstract forget(): void;

  start(delay: number, owner: Process | undefined): this {
    if (owner !== undefined && !owner.alive) return this;
    this.state = delay === Infinity ? 'endless' : 'pending';
    this.#owner = owner;
    owner?.own(this);
    this.#kernel.timers.add(this, delay);
    return this;
  }

  cancel(): number | false {
    if (this.state === 'over') return false;
    const left = this.state === 'endless' ? Infinity : this.#kernel.timers.timeLeft(this);
    this.abandon();
    return left;
  }

  expire(): void {
    this.release();
    this.fire(this.#kernel);
    this.forget();
  }

  abandon(): void {
    this.release();
    this.forget();
  }

  private release(): void {
    this.#kernel.timers.remove(this);
    this.#owner?.disown(this);
    this.#owner = undefined;
    this.state = 'over';
  }
}

class CallbackTimer extends OneShot {
  #callback: (() => void) | undefined;

  constructor(kernel: Kernel, callback: () => void, keepAlive: boolean) {
    super(kernel, keepAlive);
    this.#callback = callback;
  }

  protected fire(): void {
    this.#callback!();
  }

  protected forget(): void {
    this.#callback = undefined;
  }
}
