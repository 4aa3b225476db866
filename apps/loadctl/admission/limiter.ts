import { checkOptions, type InRuntime, rules } from '../../../index.js';
import { use } from '../application.js';
import { checkPriority } from '../checks.js';
import type { State } from '../state.js';
import { ConcurrencyLimit } from './concurrency.js';
import type { Circumstances } from './gate.js';

/** Admits work whose end it is told of, and so notices a queue that is not on the event loop. */
export interface Limiter {
  /**
   * Asks for room as `admit` does, and for a place under the limit. Gives the function to call when the work is over,
   * or `undefined` if it is refused.
   */
  acquire(priority?: number): (() => void) | undefined;
  /** How many places are taken. */
  readonly inFlight: number;
  /** How many places there are: `Infinity` unless work has been queueing. */
  readonly limit: number;
}

/**
 * Makes an adaptive concurrency limit, for one kind of work or one dependency.
 *
 *     const release = limiter.acquire();
 *     if (release) await query().finally(release);
 */
export function createLimiter(options: InRuntime = {}): Limiter {
  checkOptions('createLimiter', options, { runtime: rules.object });
  const places = new Places(use(options));
  return {
    acquire(priority = 0) {
      checkPriority('acquire', priority);
      return places.take(priority, {});
    },
    get inFlight() {
      return places.size;
    },
    get limit() {
      return places.concurrency.limit;
    },
  };
}

interface Place {
  priority: number;
  began: number;
}

/** Work that has lasted this long, and several times the usual, is a stream or a long poll, or was never released. */
const LONG_LIVED = 2000;

/** For this long after a lower priority was given a place, a higher one may fill the limit several times over. */
const PRECEDENCE = { time: 500, factor: 4 };

/** @internal */
export class Places {
  readonly concurrency = new ConcurrencyLimit();
  readonly #state: State;
  /** Oldest first. */
  readonly #taken = new Set<Place>();
  readonly #byPriority = new Map<number, number>();
  /** The place of the lowest priority that has had one lately. */
  #lowest: Place = { priority: Infinity, began: -Infinity };

  constructor(state: State) {
    this.#state = state;
  }

  get size(): number {
    return this.#taken.size;
  }

  take(priority: number, circumstances: Circumstances): (() => void) | undefined {
    const { gate, runtime } = this.#state;
    const began = runtime.clock.monotonic();
    this.#forgetLongLived(began);
    const isOverLimit = this.#isFull(priority, began);
    if (isOverLimit) this.concurrency.noteRefusal();
    if (!gate.admit(priority, { ...circumstances, isOverLimit })) return undefined;

    const place = { priority, began };
    if (priority <= this.#lowest.priority || began - this.#lowest.began > PRECEDENCE.time) this.#lowest = place;
    this.#taken.add(place);
    this.#byPriority.set(priority, (this.#byPriority.get(priority) ?? 0) + 1);
    let isReleased = false;
    return () => {
      if (isReleased) return;
      isReleased = true;
      this.#vacate(place);
      this.concurrency.noteCompletion(began, {
        now: runtime.clock.monotonic(),
        crowd: this.size,
        turnBegan: gate.turnBegan,
        maxWait: this.#state.config.maxWait,
      });
    };
  }

  /** Lower priorities are not counted, so they never keep out a higher one. */
  #isFull(priority: number, now: number): boolean {
    const { limit } = this.concurrency;
    if (this.size < limit) return false;
    let count = 0;
    for (const [other, taken] of this.#byPriority) if (other >= priority) count += taken;
    const outranks = priority > this.#lowest.priority && now - this.#lowest.began <= PRECEDENCE.time;
    return count >= limit * (outranks ? PRECEDENCE.factor : 1);
  }

  #forgetLongLived(now: number): void {
    const cutOff = now - Math.max(LONG_LIVED, 4 * this.concurrency.latency);
    for (const place of this.#taken) {
      if (place.began > cutOff) return;
      this.#vacate(place);
    }
  }

  #vacate(place: Place): void {
    if (!this.#taken.delete(place)) return;
    const left = this.#byPriority.get(place.priority)! - 1;
    if (left > 0) this.#byPriority.set(place.priority, left);
    else this.#byPriority.delete(place.priority);
  }
}
