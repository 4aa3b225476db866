import type { Clock } from '../time/clock.js';
import { badArgument } from '../base/validate.js';
import { settle } from './settle.js';

/** A clock that moves only when told to. */
export interface VirtualClock extends Clock {
  /** Moves time on by `duration`. Timers fire in order, and processes settle after each. */
  advance(duration: number): Promise<void>;
  /** Advances to an instant. */
  advanceTo(instant: Date | number | string): Promise<void>;
  /** Advances from timer to timer until none is left. More than `limit` of them, 10,000 by default, is an error. */
  runAll(limit?: number): Promise<void>;
  /** Moves time on in one leap, as a blocked event loop does: the timers within it all fire late, at its end. */
  stall(duration: number): Promise<void>;
  /** Sets the date and time, as an administrator or a resumed laptop does. Timers are not moved. */
  setSystemTime(instant: Date | number | string): void;
}

/** Makes a clock for `createRuntime({ clock })`. It begins at `start`, by default 2000-01-01T00:00:00Z. */
export function createVirtualClock(start: Date | number | string = Date.UTC(2000, 0)): VirtualClock {
  return createClockWithLeap(start).clock;
}

/** A virtual clock, and a function that moves it to its next timer at once, unless there is none by `until`. */
export function createClockWithLeap(start: Date | number | string): {
  clock: VirtualClock;
  leap: (until: number) => 'moved' | 'no_timer' | 'too_far';
} {
  let offset = toMillis(start);
  let elapsed = 0;
  // One for each runtime on this clock.
  const sleepers = new Set<{ due: number; callback: () => void }>();
  const leap = (until: number): 'moved' | 'no_timer' | 'too_far' => {
    const [next] = [...sleepers].sort((a, b) => a.due - b.due);
    if (next === undefined) return 'no_timer';
    if (next.due > until) return 'too_far';
    sleepers.delete(next);
    elapsed = Math.max(elapsed, next.due);
    next.callback();
    return 'moved';
  };
  const wakeNext = async (until: number): Promise<boolean> => {
    await settle();
    return leap(until) === 'moved';
  };
  const clock: VirtualClock = {
    now: () => offset + elapsed,
    monotonic: () => elapsed,
    wake(delay, callback) {
      const sleeper = { due: elapsed + delay, callback };
      sleepers.add(sleeper);
      return () => void sleepers.delete(sleeper);
    },
    async advance(duration) {
      const until = elapsed + checked(duration);
      while (await wakeNext(until));
      elapsed = Math.max(elapsed, until);
    },
    advanceTo: async (instant) => clock.advance(toMillis(instant) - clock.now()),
    async runAll(limit = 10_000) {
      for (let count = 0; await wakeNext(Infinity); count++) {
        if (count >= limit)
          throw badArgument('runAll: the number of timers', `at most ${limit}`, 'more; does one repeat?');
      }
    },
    async stall(duration) {
      await settle();
      elapsed += checked(duration);
      await clock.advance(0);
    },
    setSystemTime: (instant) => void (offset = toMillis(instant) - elapsed),
  };
  return { clock, leap };
}

function checked(duration: number): number {
  if (!Number.isFinite(duration) || duration < 0) throw badArgument('The time to advance by', '0 ms or more', duration);
  return duration;
}

function toMillis(instant: Date | number | string): number {
  const millis = new Date(instant).getTime();
  if (Number.isNaN(millis))
    throw badArgument('The instant', 'a Date, milliseconds since 1970 or an ISO string', instant);
  return millis;
}
