import type { Config, LoadReading } from '../config.js';

/** Catching up may take this many times the pause, which is enough for a service at 75% load. */
const ALLOWANCE = 3;
/** More pauses than this with no calm sample among them are an overload. */
const MOST_IN_A_ROW = 2;
/** A lag this many times the last is a pause of its own. An overload does not grow so fast. */
const LEAP = 4;
/** At moderate load, chance alone can keep the loop lagging for this long. */
const LONGEST_BURST = 800;
/** And for this long if the requests are costly. Admission counts them, so it knows better when their queue stands. */
const LONGEST_BURST_OF_REQUESTS = 3000;

/** What a sample is part of. */
export type Phase = 'calm' | 'pause' | 'catching_up' | 'busy';

export interface Sample {
  reading: LoadReading;
  isBusy: boolean;
  at: number;
  /** The time since the sample before. */
  gap: number;
  /** That time went on admitted requests, and admission sees no overload in them. */
  isBurst: boolean;
}

/** Tells a pause, such as a long garbage collection, and the catching up that follows it, from an overload. */
export class Pauses {
  /** The sample that showed the latest pause. */
  #pause: Sample | undefined;
  #count = 0;
  #calmAt = -Infinity;
  #previous: Phase = 'calm';

  classify(sample: Sample, config: Config): Phase {
    if (this.#previous === 'calm') {
      this.#calmAt = sample.at - sample.gap;
      this.#pause = undefined;
      this.#count = 0;
    }
    this.#previous = this.#phaseOf(sample, config);
    if (this.#previous === 'pause') {
      this.#pause = sample;
      this.#count++;
    }
    return this.#previous;
  }

  #phaseOf({ reading, isBusy, at, gap, isBurst }: Sample, config: Config): Phase {
    if (!isBusy) return 'calm';
    const pause = this.#pause;
    const lags = reading.lag > config.maxLag;
    if (pause === undefined) return lags ? 'pause' : 'busy';
    if (this.#previous === 'busy') return 'busy';

    const deadline = pause.at + ALLOWANCE * pause.reading.lag + config.busyInterval;
    if (at <= deadline && gap < 0.9 * pause.gap && reading.wait < 1.1 * pause.gap) return 'catching_up';
    const wasRecovering = this.#previous === 'catching_up' && at - gap <= deadline;
    const isAnother = reading.lag > LEAP * (wasRecovering ? config.maxLag : pause.reading.lag);
    if (isAnother && this.#count < MOST_IN_A_ROW) return 'pause';
    // Shorter intervals ask for a quicker verdict.
    const burst = Math.min(LONGEST_BURST, config.interval + 2 * config.credit * config.busyInterval);
    return at - this.#calmAt < (isBurst ? LONGEST_BURST_OF_REQUESTS : burst) ? 'catching_up' : 'busy';
  }
}
