import { presets } from '../config.js';
import { Utilization } from '../runq/utilization.js';
import type { State } from '../state.js';
import { Throttle } from './throttle.js';

/** The least time between two adjustments. */
const WINDOW = 75;
/** The utilisation to aim for, as a share of `maxUtilization`. */
const AIM = 0.99;
/** Limiting ends after this long with no refusal, or with the loop half idle. */
const QUIET = 500;
/** Protected requests a second that always pass: the load may not be theirs at all. */
const PROTECTED_FLOOR = 20;

/**
 * Decides which requests to take. Refusing all while the flag is up would leave the loop idle half of the time, so it
 * admits at the rate that just fills the loop. It adjusts as requests come, since under a flood timers run late.
 */
export class Gate {
  admitted = 0;
  refused = 0;
  readonly #state: State;
  readonly #utilization: Utilization;
  readonly #ordinary = new Throttle(0);
  readonly #protected = new Throttle(PROTECTED_FLOOR);
  #refusedAt = -Infinity;
  #loadedAt = -Infinity;

  constructor(state: State) {
    this.#state = state;
    this.#utilization = new Utilization(state.runtime.clock);
  }

  admit(priority: number, heedMemory: boolean): boolean {
    const { config, highMem } = this.#state;
    const isProtected = priority > Number((config.killPriority === false ? presets.node : config).killPriority);
    const admitted = !(heedMemory && highMem && !isProtected) && this.#hasRoom(priority, isProtected);
    if (admitted) this.admitted++;
    else this.refused++;
    return admitted;
  }

  #hasRoom(priority: number, isProtected: boolean): boolean {
    const { sample, overloaded, runtime } = this.#state;
    if (sample === undefined || priority === Infinity) return true;
    const now = runtime.clock.monotonic();
    const elapsed = now - this.#utilization.since;
    if (elapsed >= WINDOW || (overloaded && this.#ordinary.isOpen)) this.#adjust(sample, now, elapsed);
    if ((isProtected ? this.#protected : this.#ordinary).take(priority, now)) return true;
    this.#refusedAt = now;
    return false;
  }

  #adjust({ busy, reading }: NonNullable<State['sample']>, now: number, elapsed: number): void {
    const { overloaded, config } = this.#state;
    const utilization = this.#utilization.read();
    const spare = Math.max(0, config.maxUtilization * AIM - utilization);
    const room = ((this.#ordinary.admitted + this.#protected.admitted) * spare) / Math.max(0.5, utilization);
    // The flagman's word on utilisation is older than ours, and may be about requests that are no longer admitted.
    const stillBusy = busy && (reading.utilization <= config.maxUtilization || this.#ordinary.admitted === 0);
    const saturated = utilization > config.maxUtilization || (overloaded && (stillBusy || this.#ordinary.isOpen));
    // Protected requests give way only when they themselves are kept waiting, and there is nothing else to refuse.
    const desperate = overloaded && reading.lag > config.maxLag && this.#ordinary.admitted === 0;

    for (const [throttle, pressed] of [
      [this.#ordinary, saturated],
      [this.#protected, saturated && desperate],
    ] as const) {
      if (pressed) throttle.tighten(elapsed);
      else throttle.loosen(elapsed, spare, room);
      const urgent = overloaded && throttle === this.#ordinary;
      if (throttle.isOpen && (urgent || throttle.isBacklogged)) {
        throttle.close(now);
        this.#refusedAt = now;
      }
    }

    if (utilization > 0.5) this.#loadedAt = now;
    if (!overloaded && now - Math.min(this.#refusedAt, this.#loadedAt) >= QUIET) {
      this.#ordinary.open();
      this.#protected.open();
    }
  }
}
