import { performance } from 'node:perf_hooks';
import type { Clock } from '../../../index.js';

/** A reading rests for this many times what it cost, so each kind takes at most 0.5% of the thread. */
export const REST = 200;

/** Runs `read`, and gives its result and how many milliseconds of the thread it took. */
export function timed<T>(read: () => T): [value: T, cost: number] {
  const start = performance.now();
  return [read(), performance.now() - start];
}

/** Wraps a reading whose cost grows with the system, so that it gives its last result until it has rested. */
export function paced<Args extends unknown[], T>(clock: Clock, read: (...args: Args) => T): (...args: Args) => T {
  let last: T;
  let due = -Infinity;
  let before = 0;
  return (...args) => {
    if (clock.monotonic() < due) return last;
    const [value, cost] = timed(() => read(...args));
    // The lesser of two, so that one collection or cold start in mid-reading does not freeze the page.
    due = clock.monotonic() + Math.min(cost, before) * REST;
    before = cost;
    return (last = value);
  };
}
