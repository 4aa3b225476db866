/** A token bucket that starts full. */
export class Bucket {
  /** Tokens a millisecond. */
  readonly rate: number;
  readonly #size: number;
  #tokens: number;
  #filledAt: number | undefined;

  constructor(rate: number, size: number) {
    this.rate = rate;
    this.#size = this.#tokens = size;
  }

  take(now: number): boolean {
    this.#tokens = Math.min(this.#size, this.#tokens + (now - (this.#filledAt ?? now)) * this.rate);
    this.#filledAt = now;
    if (this.#tokens < 1) return false;
    this.#tokens--;
    return true;
  }
}
