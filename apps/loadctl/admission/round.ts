/** The most priorities that one round tells apart. The cost of others is put down to the lowest. */
const MAX_PRIORITIES = 64;

/** The requests since their queue was last known to be empty, and the time of the loop that they took. */
export class Round {
  arrivals = 0;
  turns = 1;
  refusingSince = Infinity;
  readonly #began: number;
  #spent = 0;
  #squares = 0;
  #byPriority: Map<number, number> | undefined;

  constructor(began: number) {
    this.#began = began;
  }

  charge(priority: number, cost: number): void {
    this.#spent += cost;
    this.#squares += cost * cost;
    const known = (this.#byPriority ??= new Map<number, number>());
    const key = known.size < MAX_PRIORITIES || known.has(priority) ? priority : Math.min(...known.keys());
    known.set(key, this.spentOn(key) + cost);
  }

  spentOn(priority: number): number {
    return this.#byPriority?.get(priority) ?? 0;
  }

  spentAbove(priority: number): number {
    let spent = 0;
    for (const [other, cost] of this.#byPriority ?? []) if (other > priority) spent += cost;
    return spent;
  }

  /**
   * Whether the queue is too long for chance. With random arrivals at 60% load, about one request in 100,000 finds 12
   * ahead of it, and about as few runs without a break reach 80.
   */
  isStanding(now: number, maxLag: number): boolean {
    if (!(this.#spent > 2 * maxLag) || this.#spent < (now - this.#began) / 2) return false;
    // Each request counts by its cost, so one that stalls is still one, however many cheap ones surround it.
    const count = this.#spent ** 2 / this.#squares;
    // One request a turn may be a run with no queue at all. Several a turn are a queue.
    const isQueue = this.arrivals >= 2.5 * this.turns;
    return count >= (isQueue ? 12 : 80) || (this.#spent > 20 * maxLag && count >= (isQueue ? 4 : 20));
  }

  /** Then the loop is full of something else, and requests that come one a turn are being kept up with. */
  isMostlyOtherWork(now: number): boolean {
    return this.refusingSince === Infinity && now - this.#began > 20 && this.#spent < (now - this.#began) / 2;
  }
}
