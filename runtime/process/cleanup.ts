import { ProcessExit } from '../errors.js';
import { isThenable } from '../promises.js';
import { reportLateError } from '../report/crash.js';
import { runAs } from './context.js';
import type { Process } from './process.js';

/** Aborts a dead process's signal and runs what it deferred, last first, each waiting for the one before. */
export function cleanUp(process: Process): void {
  const extras = process.more;
  const { controller, deferred } = extras;
  extras.deferred = undefined;
  if (controller === undefined && deferred === undefined) return;
  runAs(process, () => {
    controller?.abort(unwindingOf(process));
    if (deferred !== undefined) runDeferred(process, deferred);
  });
}

/** Runs clean-up for a process that has ended. What is asynchronous becomes part of what `exited` waits for. */
export function runDeferred(process: Process, deferred: (() => unknown)[]): void {
  const rest = runEach(process, deferred);
  if (rest !== undefined) prolongCleanup(process, rest);
}

/** Makes `exited` wait for `work` too, which must not reject. */
export function prolongCleanup(process: Process, work: Promise<unknown>): void {
  const extras = process.more;
  const cleanup = (extras.cleanup === undefined ? work : Promise.all([extras.cleanup, work])).then(() => {
    if (extras.cleanup === cleanup) extras.cleanup = undefined;
  });
  extras.cleanup = cleanup;
}

/** The error that unwinds a dead process's code. */
export function unwindingOf(process: Process): Error {
  return (process.more.unwinding ??= new ProcessExit(process.reason));
}

function runEach(process: Process, deferred: (() => unknown)[]): Promise<void> | undefined {
  const report = (error: unknown): void => reportLateError(process, error, 'clean-up');
  for (let next = deferred.pop(); next !== undefined; next = deferred.pop()) {
    try {
      const result = next();
      if (!isThenable(result)) continue;
      return Promise.resolve(result)
        .catch(report)
        .then(() => runEach(process, deferred));
    } catch (error) {
      report(error);
    }
  }
  return undefined;
}
