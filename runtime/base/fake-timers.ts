import { performance as realPerformance } from 'node:perf_hooks';
import timers from 'node:timers';
import { scheduler } from 'node:timers/promises';
import { promisify } from 'node:util';

/**
 * Node's own timers, taken now since `node:test` replaces them in the module too. If it already has, they are taken once
 * it has put them back, and nothing asks for them before.
 */
export let { setTimeout: realSetTimeout, clearTimeout: realClearTimeout } = timers;

/** Node's own `setImmediate`, or the one way to it that `node:test` leaves. */
export const realSetImmediate: (callback: () => void) => unknown = isMock(timers.setImmediate)
  ? (callback) => scheduler.yield().then(callback)
  : timers.setImmediate;

/** Node fires a longer timeout at once. */
export const LONGEST_TIMEOUT = 2 ** 31 - 1;

/** The timers that a test runner has put in the place of Node's, if it has. */
export function fakeTimers(): FakeTimers | undefined {
  if (globalThis.setTimeout !== seen) notice();
  return current;
}

/** A monotonic time that moves with fake timers while there are any, and then goes on from where they left it. */
export function testableTime(): number {
  return fakeTimers()?.now() ?? realPerformance.now() + lead;
}

let seen: unknown;
let current: FakeTimers | undefined;
let lead = 0;

function notice(): void {
  seen = globalThis.setTimeout;
  if (current !== undefined) lead = Math.max(lead, current.latest - realPerformance.now());
  current = isFaked() ? new FakeTimers(Math.ceil(realPerformance.now() + lead)) : undefined;
}

/** A spy or a tracer also replaces `setTimeout`, but hands out Node's own timers. */
function isFaked(): boolean {
  if (isMock(realSetTimeout)) ({ setTimeout: realSetTimeout, clearTimeout: realClearTimeout } = timers);
  if (isMock(realSetTimeout)) return true;
  if (setTimeout === realSetTimeout) return false;
  const [real, theirs] = [realSetTimeout(() => {}, 1), setTimeout(() => {}, 1)];
  realClearTimeout(real);
  clearTimeout(theirs);
  return !(theirs instanceof real.constructor);
}

function isMock(timer: (...args: never[]) => unknown): boolean {
  return timer.name.startsWith('bound ') && !(promisify.custom in timer);
}

/** One installation of fake timers: those of Vitest, Jest or `node:test`. */
export class FakeTimers {
  /** The latest time that has been seen. */
  latest: number;
  readonly #setTimeout = setTimeout;
  readonly #clearTimeout = clearTimeout;
  // `node:test` fakes only `Date`, and a test may choose to fake neither. Then a timer that fires moves the time on.
  readonly #source: { now(): number } = performance === realPerformance ? Date : performance;
  #reading = this.#source.now();
  /** While a timer fires it is its due time, although `node:test` has already leapt to the end of the tick. */
  #firing: number | undefined;

  constructor(start: number) {
    this.latest = start;
  }

  now(): number {
    const reading = this.#source.now();
    this.latest += Math.max(0, reading - this.#reading);
    this.#reading = reading;
    return this.#firing ?? this.latest;
  }

  /** Calls `callback` after `delay`, and gives the function that cancels it. */
  start(delay: number, callback: () => void, keepAlive: boolean): () => void {
    const due = this.now() + delay;
    let timeout: NodeJS.Timeout | undefined;
    const arm = (left: number): void => {
      const next = left > LONGEST_TIMEOUT ? () => timeout && arm(left - LONGEST_TIMEOUT) : fire;
      timeout = this.#setTimeout.call(undefined, next, Math.min(left, LONGEST_TIMEOUT));
      if (!keepAlive) timeout?.unref?.();
    };
    const fire = (): void => {
      if (timeout === undefined) return;
      timeout = undefined;
      this.now();
      this.latest = Math.max(this.latest, (this.#firing = due));
      try {
        callback();
      } finally {
        this.#firing = undefined;
      }
    };
    // A rounding error must not cost a whole millisecond.
    arm(Math.max(0, Math.ceil(delay - (this.latest - (this.#firing ?? this.latest)) - 1e-6)));
    return () => {
      // Once these timers are gone, the same handle may stand for a timer of their successors.
      if (timeout !== undefined && fakeTimers() === this) this.#clearTimeout.call(undefined, timeout);
      timeout = undefined;
    };
  }
}
