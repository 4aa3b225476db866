import type { Clock } from '../../index.js';

/** The time between two batches of a release. */
const STEP = 50;
const LONGEST_WAKE = 3_600_000;

/** Those who wait for the flag to fall. They belong to no process, so that a flagman's end releases them too. */
export class Waiters {
  readonly #clock: Clock;
  readonly #queue = new Set<(outcome: 'ok' | 'timeout') => void>();
  #cancelRelease: (() => void) | undefined;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  get size(): number {
    return this.#queue.size;
  }

  /** Adds a waiter, and gives the function that withdraws it. */
  add(timeout: number, done: (outcome: 'ok' | 'timeout') => void): () => void {
    const due = this.#clock.monotonic() + timeout;
    let cancelTimer = (): void => {};
    const withdraw = (): void => {
      cancelTimer();
      this.#queue.delete(finish);
    };
    const finish = (outcome: 'ok' | 'timeout'): void => {
      withdraw();
      done(outcome);
    };
    // Even an endless wait has a timer: sampling does not keep Node alive, and Node must not leave a waiter behind.
    const check = (): void => {
      const left = due - this.#clock.monotonic();
      if (left > 0) cancelTimer = this.#clock.wake(Math.min(left, LONGEST_WAKE), check, true);
      else finish(this.#cancelRelease ? 'ok' : 'timeout');
    };
    this.#queue.add(finish);
    check();
    return withdraw;
  }

  /** Lets them go in even batches within `duration`, oldest first. */
  release(duration: number): void {
    const batch = Math.ceil(this.size / (1 + Math.floor(duration / STEP)));
    const step = (): void => {
      let left = batch;
      for (const finish of this.#queue) {
        if (left-- === 0) break;
        finish('ok');
      }
      this.#cancelRelease = this.size > 0 ? this.#clock.wake(STEP, step, false) : undefined;
    };
    step();
  }

  /** Ends a release; those who are left wait for the next. */
  hold(): void {
    this.#cancelRelease?.();
    this.#cancelRelease = undefined;
  }
}
