import { Bucket } from './bucket.js';

/** The most priorities that are counted apart between two samples. */
const MAX_PRIORITIES = 64;
/** How many milliseconds' worth of requests may come at once. */
const BURST = 50;
/** What a calm sample adds to the rate, so that it can grow from nothing: five requests a second. */
const CREEP = 0.005;

/**
 * Limits requests by the flagman's samples, for work whose cost comes after its admission. One priority at a time is
 * held to a rate: those below it are refused, and those above it pass.
 */
export class Throttle {
  #limit: { priority: number; bucket: Bucket } | undefined;
  readonly #counts = new Map<number, { admitted: number; refused: number }>();
  #since = 0;

  get isLimiting(): boolean {
    return this.#limit !== undefined;
  }

  take(priority: number, now: number): boolean {
    const limit = this.#limit;
    const passes = !limit || priority > limit.priority || (priority === limit.priority && limit.bucket.take(now));
    let count = this.#counts.get(priority);
    if (count === undefined && this.#counts.size < MAX_PRIORITIES) {
      this.#counts.set(priority, (count = { admitted: 0, refused: 0 }));
    }
    if (count !== undefined) count[passes ? 'admitted' : 'refused']++;
    return passes;
  }

  /**
   * Cuts the rate of the lowest priority that got through, if that is at most `highest`. If none did, it refuses all up
   * to `otherwise`.
   */
  tighten(now: number, highest: number, otherwise: number): void {
    const passing = [...this.#counts].filter(([priority, { admitted }]) => admitted > 0 && priority <= highest);
    const [priority, count] = passing.sort(([a], [b]) => a - b)[0] ?? [];
    if (priority === undefined) {
      this.#set(Math.max(otherwise, this.#limit?.priority ?? 0), 0);
    } else {
      const held = priority === this.#limit?.priority ? this.#limit.bucket.rate : Infinity;
      // Rounded down to whole requests, so that a priority is soon shut out and the next one's turn comes.
      this.#set(priority, Math.min(held, (count!.admitted - 1) / Math.max(1, now - this.#since)) * 0.7);
    }
    this.hold(now);
  }

  /** Gives `growth` times the rate to the highest priority that was refused, or ends the limit if none was. */
  loosen(now: number, growth: number): void {
    const refused = [...this.#counts].filter(([, { refused }]) => refused > 0).map(([priority]) => priority);
    const priority = Math.max(...refused);
    if (this.#limit === undefined || refused.length === 0) this.#limit = undefined;
    else this.#set(priority, (priority === this.#limit.priority ? this.#limit.bucket.rate * growth : 0) + CREEP);
    this.hold(now);
  }

  /** Leaves the limit as it is, and counts afresh. */
  hold(now: number): void {
    this.#counts.clear();
    this.#since = now;
  }

  open(): void {
    this.#limit = undefined;
  }

  #set(priority: number, rate: number): void {
    this.#limit = { priority, bucket: new Bucket(rate, rate > 0 ? Math.max(1, rate * BURST) : 0) };
  }
}
