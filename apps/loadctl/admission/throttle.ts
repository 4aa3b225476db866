/** How many milliseconds' worth of requests may come at once, and may be borrowed by each higher priority. */
const BURST = 50;
/** The most priorities that are told apart exactly; others count as the next known one above them. */
const MAX_RANKS = 32;
/** What each idle millisecond adds to the rate, so that it can grow from nothing. */
const CREEP = 0.00003;
/** So many windows in a row under pressure are no chance, and mean that a backlog has built up. */
const PATIENCE = 3;
/** The share of the rate that is admitted until the backlog has gone. */
const BRAKE = 0.25;

/**
 * A token bucket whose rate follows the load. A higher priority may go deeper into debt, so the bucket settles at the
 * level of one priority: that one gets what is left, those above get all they ask for, and those below nothing.
 */
export class Throttle {
  /** Requests admitted since the last adjustment. */
  admitted = 0;
  readonly #leastRate: number;
  readonly #leastBurst: number;
  readonly #ranks: number[] = [];
  #refused = 0;
  /** Requests a millisecond. */
  #rate = Infinity;
  #tokens = 0;
  #filledAt = 0;
  /** The present run of windows under pressure. */
  #strain = { windows: 0, admitted: 0, time: 0 };

  /** `floor` is the number of requests a second, and at once, that always pass. */
  constructor(floor: number) {
    this.#leastRate = floor / 1000;
    this.#leastBurst = floor;
  }

  get isOpen(): boolean {
    return this.#rate === Infinity;
  }

  get isBacklogged(): boolean {
    return this.#strain.windows >= PATIENCE;
  }

  take(priority: number, now: number): boolean {
    if (!this.isOpen) {
      const burst = this.#rate === 0 ? 0 : Math.max(2, this.#leastBurst, this.#rate * BURST);
      const rate = Math.max(this.#leastRate, this.#rate * this.#share);
      this.#tokens = Math.min(burst, this.#tokens + (now - this.#filledAt) * rate);
      this.#filledAt = now;
      if (this.#tokens + this.#rankOf(priority) * burst < 1) {
        this.#refused++;
        return false;
      }
      this.#tokens--;
    }
    this.admitted++;
    return true;
  }

  /** Ends a window under pressure. One alone may be chance; in a run, what got through shows the capacity. */
  tighten(elapsed: number): void {
    const strain = this.#strain;
    // Halved, so that the latest windows weigh most.
    strain.admitted = strain.admitted / 2 + this.admitted / this.#share;
    strain.time = strain.time / 2 + elapsed;
    strain.windows++;
    if (!this.isOpen) this.#setRate(this.isBacklogged ? this.#belowCapacity() : this.#rate * 0.97);
    this.admitted = this.#refused = 0;
  }

  /** Ends a window in which the share `spare` of the time could have been used, by about `room` more requests. */
  loosen(elapsed: number, spare: number, room: number): void {
    this.#strain = { windows: 0, admitted: 0, time: 0 };
    this.#rate += spare * elapsed * CREEP;
    // Half of it, since one window is a rough measure.
    if (this.#refused > 0) this.#rate += room / 2 / Math.max(1, elapsed);
    this.admitted = this.#refused = 0;
  }

  /** Begins to limit, after a window under pressure. */
  close(now: number): void {
    this.#setRate(this.#belowCapacity());
    this.#tokens = this.#leastBurst;
    this.#filledAt = now;
  }

  open(): void {
    this.#rate = Infinity;
    this.#ranks.length = 0;
  }

  get #share(): number {
    return this.isBacklogged && !this.isOpen ? BRAKE : 1;
  }

  #belowCapacity(): number {
    return Math.min(this.#rate, this.#strain.admitted / Math.max(1, this.#strain.time)) * 0.9;
  }

  #setRate(rate: number): void {
    this.#rate = Math.max(this.#leastRate, rate);
  }

  /** How many lower priorities have been seen. */
  #rankOf(priority: number): number {
    const ranks = this.#ranks;
    let rank = 0;
    while (rank < ranks.length && ranks[rank]! < priority) rank++;
    if (ranks[rank] !== priority && ranks.length < MAX_RANKS) ranks.splice(rank, 0, priority);
    return rank;
  }
}
