import { performance } from 'node:perf_hooks';
import type { Clock } from '../../../index.js';

/** Measures the event loop's utilisation from one reading to the next. */
export class Utilization {
  /** When the present interval began. */
  since: number;
  readonly #clock: Clock;
  #active = activeTime();

  constructor(clock: Clock) {
    this.#clock = clock;
    this.since = clock.monotonic();
  }

  /** The interval is the runtime clock's, so that a test on a virtual clock, which never idles, is no overload. */
  read(): number {
    const [now, active] = [this.#clock.monotonic(), activeTime()];
    const share = now > this.since ? (active - this.#active) / (now - this.since) : 0;
    this.since = now;
    this.#active = active;
    return Math.min(1, Math.max(0, share));
  }
}

const activeTime = (): number => performance.eventLoopUtilization().active;
