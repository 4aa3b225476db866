import { performance } from 'node:perf_hooks';
import { WhitebeamError } from '../base/errors.js';
import { realSetImmediate } from '../base/fake-timers.js';
import { scheduler } from '../scheduler/scheduler.js';
import { exploring } from './exploring.js';

/**
 * Resolves once every process is waiting for a message, a timer or I/O. It does not move a clock. Processes that stay
 * busy for `timeout` milliseconds of real time, 10,000 by default, make it reject.
 */
export async function settle({ timeout = 10_000 }: { timeout?: number } = {}): Promise<void> {
  if (exploring.run !== undefined) return exploring.run.settle();
  const deadline = performance.now() + timeout;
  do {
    if (performance.now() > deadline)
      throw new WhitebeamError('timeout', `Processes were still busy after ${timeout} ms`);
    await new Promise<void>((resolve) => realSetImmediate(resolve));
  } while (!scheduler.idle);
}
