import { performance } from 'node:perf_hooks';
import { clearTimeout, setTimeout } from 'node:timers';

/** Where a runtime gets its time. `whitebeam/testing` has a virtual one. */
export interface Clock {
  /** Milliseconds since 1970. It can jump when the system's time is set. */
  now(): number;
  /** Milliseconds since some fixed moment. It never goes back, and all timers run on it. */
  monotonic(): number;
  /**
   * Calls `callback` after about `delay` milliseconds, and returns a function that cancels it. The runtime checks the
   * time when called, so calling early is harmless. `keepAlive` says whether Node should stay up for it.
   */
  wake(delay: number, callback: () => void, keepAlive: boolean): () => void;
}

/** Node fires a longer timeout at once. A longer delay wakes early here and is set again. */
const LONGEST_TIMEOUT = 2 ** 31 - 1;

export const systemClock: Clock = {
  now: () => Date.now(),
  monotonic: () => performance.now(),
  wake(delay, callback, keepAlive) {
    const timeout = setTimeout(callback, Math.min(Math.ceil(delay), LONGEST_TIMEOUT));
    if (!keepAlive) timeout.unref();
    return () => clearTimeout(timeout);
  },
};
