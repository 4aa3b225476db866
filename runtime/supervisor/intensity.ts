import type { Clock } from '../time/clock.js';

/** Counts restarts within a sliding period. */
export class Intensity {
  #times: number[] = [];
  #oldest = 0;

  /** Counts one restart, and says whether that is more than `intensity` within `period`. */
  exceeded(clock: Clock, intensity: number, period: number): boolean {
    if (intensity === Infinity) return false;
    const now = clock.monotonic();
    this.#times.push(now);
    while (this.#times[this.#oldest]! < now - period) this.#oldest++;
    if (this.#oldest * 2 > this.#times.length) {
      this.#times = this.#times.slice(this.#oldest);
      this.#oldest = 0;
    }
    return this.#times.length - this.#oldest > intensity;
  }
}
