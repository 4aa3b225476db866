import process from 'node:process';
import { realSetImmediate as setImmediate } from '../../base/fake-timers.js';
import { hasCode } from '../../base/errors.js';
import { type Runtime, swapDefaultRuntime } from '../../kernel/runtime.js';
import { exploring } from '../exploring.js';
import type { Limits, Test } from './options.js';
import { type Failure, Run } from './run.js';
import type { Schedule } from './order/schedule.js';
import { Story } from './explain/story.js';
import { following, type Strategy } from './order/strategies.js';
import { Watch } from './explain/uncontrolled.js';

/** How a run went. */
export interface Result {
  readonly failure: Failure | undefined;
  readonly schedule: Schedule;
  readonly steps: readonly number[];
  readonly fingerprints: readonly number[];
}

/** A run that was repeated to be looked at closely. */
export interface Study extends Result {
  readonly story: string[];
  readonly watch: Watch;
}

/** Runs the test once, and stops what it leaves. */
export function attempt(test: Test, strategy: Strategy, limits: Limits): Promise<Result> {
  return perform(new Run(strategy, limits), test, strategy.chance);
}

/** Runs the test once on a schedule, writing its story and watching for what cannot be controlled. */
export async function study(test: Test, schedule: Schedule, limits: Limits): Promise<Study> {
  const run = new Run(following(schedule), limits);
  const watch = new Watch();
  let story: string[] = [];
  const begin = (): void => {
    run.story = new Story(run.kernel, run.scheduler, schedule.departures);
    run.onQuiet = () => watch.noteQuiet();
    watch.begin();
  };
  const end = (): void => {
    story = run.story!.close(run.scheduler);
    run.onQuiet = () => {};
    watch.end();
  };
  const result = await perform(run, test, schedule.chance, begin, end);
  await new Promise<void>((resolve) => setImmediate(() => setImmediate(resolve)));
  watch.close();
  return { ...result, story, watch };
}

/**
 * These immediates are next to each other in Node's list, so between them come only this run's own ticks, and then
 * Node's report of its unhandled rejections. That is why it is safe to borrow the default runtime and the listeners.
 */
function perform(run: Run, test: Test, chance: number, begin?: () => void, end?: () => void): Promise<Result> {
  const unhandled: unknown[] = [];
  const collect = (error: unknown): void => void (hasCode(error, 'process_exit') || unhandled.push(error));
  let listeners: NodeJS.UnhandledRejectionListener[];
  let usual: Runtime | undefined;
  let result: Result;
  return new Promise((resolve) => {
    setImmediate(() => {
      listeners = process.rawListeners('unhandledRejection') as typeof listeners;
      process.removeAllListeners('unhandledRejection').on('unhandledRejection', collect);
      usual = swapDefaultRuntime(run.kernel.runtime);
      exploring.run = run;
      begin?.();
      run.play(test);
    });
    setImmediate(() => {
      end?.();
      const stray: Failure | undefined =
        unhandled.length > 0 ? { code: 'test_failed', thrown: unhandled[0] } : undefined;
      const { failure = stray, steps, fingerprints } = run;
      result = { failure, schedule: { chance, departures: run.schedule() }, steps, fingerprints };
      run.stop();
    });
    setImmediate(() => run.killAll());
    setImmediate(() => {
      exploring.run = undefined;
      swapDefaultRuntime(usual);
      process.off('unhandledRejection', collect);
      for (const listener of listeners) process.on('unhandledRejection', listener);
      resolve(result);
    });
  });
}
