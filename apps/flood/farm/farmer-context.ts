import type { Self } from '../../../index.js';
import { Client } from '../../../support/http/index.js';
import type { Random } from '../plan/random.js';
import type { WorkerContext } from './worker-context.js';

/**
 * A farmer's code. It hands `resume` to whatever it waits for, then yields, and gets what `resume` is called with.
 * Unlike `await`, that goes on inside the response's own callback, and costs no promise for each request.
 */
export type Work<Result = void> = Generator<void, Result, unknown>;

/** What a farmer works with, and the driver of its code. */
export class FarmerContext {
  readonly self: Self;
  readonly worker: WorkerContext;
  readonly id: number;
  readonly random: Random;
  readonly client: Client;
  requests = 0;
  resume: (value?: unknown) => void = () => {};

  constructor(self: Self, worker: WorkerContext, id: number, random: Random) {
    this.self = self;
    this.worker = worker;
    this.id = id;
    this.random = random;
    this.client = new Client(worker.engine);
  }

  /** Runs `work` to its end. If the process ends first, only its `finally` blocks run. */
  perform(work: Work, resolve: () => void, reject: (error: unknown) => void): void {
    let isOver = false;
    this.resume = (value) => {
      try {
        if (!isOver && work.next(value).done) resolve();
      } catch (error) {
        reject(error);
      }
    };
    this.self.defer(() => {
      isOver = true;
      this.client.close();
      work.return();
    });
    this.resume();
  }

  *sleep(delay: number): Work {
    yield void this.self.setTimer(delay, () => this.resume());
  }

  /** Sleeps for `delay`, give or take `precision`. */
  *pause(delay: number, precision = 0): Work {
    yield* this.sleep(precision === 0 ? delay : Math.max(0, delay + precision * (2 * this.random.fraction() - 1)));
  }

  *waitForOutput(): Work {
    const { clock, output, counts } = this.worker;
    const start = clock.monotonic();
    try {
      yield output.whenDrained(this.resume);
    } finally {
      counts.waitedForOutput += clock.monotonic() - start;
    }
  }
}
