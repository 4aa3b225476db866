import { monitorEventLoopDelay } from 'node:perf_hooks';
import { type Runtime, runtimeInfo } from '../../../index.js';
import type { Sample } from '../protocol.js';

const RESOLUTION = 20;

/** Takes the readings of the charts. It times the event loop from its making until `stop`. */
export class Sampler {
  readonly #runtime: Runtime;
  readonly #delays = monitorEventLoopDelay({ resolution: RESOLUTION });
  #before: { time: number; messages: number };

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
    this.#before = { time: runtime.clock.monotonic(), messages: runtimeInfo({ runtime }).messages };
    this.#delays.enable();
  }

  take(crashes: number): Sample {
    const runtime = this.#runtime;
    const { processes, runQueue, messages } = runtimeInfo({ runtime });
    const { heapUsed, rss } = process.memoryUsage();
    const time = runtime.clock.monotonic();
    const rate = ((messages - this.#before.messages) * 1000) / Math.max(1, time - this.#before.time);
    // The histogram holds the whole time between two ticks of its timer, of which only the excess is delay.
    const loopDelay = Math.max(0, this.#delays.max / 1e6 - RESOLUTION);
    this.#delays.reset();
    this.#before = { time, messages };
    return { at: runtime.clock.now(), processes, runQueue, loopDelay, messages: rate, heap: heapUsed, rss, crashes };
  }

  stop(): void {
    this.#delays.disable();
  }
}
