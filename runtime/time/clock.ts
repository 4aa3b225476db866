import { performance } from 'node:perf_hooks';
import { fakeTimers, LONGEST_TIMEOUT, realClearTimeout, realSetTimeout, testableTime } from '../base/fake-timers.js';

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

/** Node's own time and timers, whatever a test runner has faked. */
export const realClock: Clock = {
  now: () => Date.now(),
  monotonic: () => performance.now(),
  wake(delay, callback, keepAlive) {
    // A longer delay wakes early here and is set again.
    const timeout = realSetTimeout(callback, Math.min(Math.ceil(delay), LONGEST_TIMEOUT));
    if (!keepAlive) timeout.unref();
    return () => realClearTimeout(timeout);
  },
};

/** The default clock: the real one, except while a test runner's fake timers are installed. */
export const systemClock: Clock = {
  now: () => Date.now(),
  monotonic: testableTime,
  wake: (delay, callback, keepAlive) =>
    fakeTimers()?.start(delay, callback, keepAlive) ?? realClock.wake(delay, callback, keepAlive),
};
