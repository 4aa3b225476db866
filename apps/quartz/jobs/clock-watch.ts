import type { Clock } from '../../../index.js';

/** The system's clock was set, at some time since it was last looked at. */
export interface ClockStep {
  /** Negative if it was set back. */
  by: number;
  /** The earliest that it can have been set to. */
  earliest: number;
}

/** Smaller differences are the noise of reading two clocks, and cost a job no more than this much waiting. */
const LEAST_STEP = 500;

/** Notices steps of the wall clock, by comparing it with the monotonic one. */
export class ClockWatch {
  readonly #clock: Clock;
  #lookedAt: number;
  #offset: number;

  constructor(clock: Clock) {
    this.#clock = clock;
    this.#lookedAt = clock.monotonic();
    this.#offset = clock.now() - this.#lookedAt;
  }

  look(): ClockStep | undefined {
    const before = this.#lookedAt;
    this.#lookedAt = this.#clock.monotonic();
    const by = Math.round(this.#clock.now() - this.#lookedAt - this.#offset);
    if (Math.abs(by) < LEAST_STEP) return undefined;
    this.#offset += by;
    return { by, earliest: before + this.#offset };
  }
}
