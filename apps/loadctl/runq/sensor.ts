import { runtimeInfo, type Self } from '../../../index.js';
import type { LoadReading } from '../config.js';
import { Utilization } from './utilization.js';

/**
 * Measures both parts of the queue. The lag is the lateness of the sampling timer itself, which no stall can escape,
 * where a histogram misses one that follows its reset. The wait is that of a probe sent through the run queue.
 */
export class Sensor {
  readonly #self: Self;
  readonly #utilization: Utilization;
  /** When the probes that are still in the run queue were sent, oldest first. */
  readonly #probes: number[] = [];
  #lastWait = 0;

  constructor(self: Self) {
    this.#self = self;
    this.#utilization = new Utilization(self.runtime.clock);
  }

  read(lag: number): LoadReading {
    const { runtime } = this.#self;
    const now = runtime.clock.monotonic();
    const wait = this.#probes.length > 0 ? now - this.#probes[0]! : this.#lastWait;
    const reading = { lag, wait, runqLength: runtimeInfo({ runtime }).runQueue, utilization: this.#utilization.read() };
    this.#probes.push(now);
    this.#self.sleep(0).then(
      () => (this.#lastWait = runtime.clock.monotonic() - this.#probes.shift()!),
      () => {},
    );
    return reading;
  }
}
