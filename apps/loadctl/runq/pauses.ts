import type { Config, LoadReading } from '../config.js';

/** Catching up may take this many times the pause, which is enough for a service at 75% load. */
const ALLOWANCE = 3;
/** More pauses than this with no calm sample among them are an overload. */
const MOST_IN_A_ROW = 2;

/** What a sample is part of. */
export type Phase = 'calm' | 'pause' | 'catching_up' | 'busy';

/** Tells a pause, such as a long garbage collection, and the catching up that follows it, from an overload. */
export class Pauses {
  /** The time between the two samples that the pause fell between, and when catching up must be over. */
  #pause: { gap: number; until: number } | undefined;
  #count = 0;
  #previous: Phase = 'calm';

  /** `gap` is the time since the sample before. */
  classify(reading: LoadReading, isBusy: boolean, gap: number, now: number, config: Config): Phase {
    const pause = this.#pause;
    const mayPause = this.#previous === 'calm' || (this.#previous === 'catching_up' && this.#count < MOST_IN_A_ROW);
    if (!isBusy) {
      this.#count = 0;
      this.#previous = 'calm';
    } else if (pause && now <= pause.until && gap < 0.9 * pause.gap && reading.wait < 1.1 * pause.gap) {
      this.#previous = 'catching_up';
    } else if (mayPause && reading.lag > config.maxLag) {
      this.#pause = { gap, until: now + ALLOWANCE * reading.lag + config.busyInterval };
      this.#count++;
      this.#previous = 'pause';
    } else {
      this.#pause = undefined;
      this.#previous = 'busy';
    }
    return this.#previous;
  }
}
