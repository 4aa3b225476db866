import { ProcessExit } from '../base/errors.js';
import { ignore, isThenable } from '../base/promises.js';
import { reportLateError } from '../report/crash.js';
import { runAs } from '../scheduler/running.js';
import { startTimer, type Timer } from '../time/timer.js';
import { CLEANED_UP, DEAD } from './phase.js';
import type { Process } from './process.js';

/** The process whose deferred function is on the stack. */
export const cleaning: { process: Process | undefined } = { process: undefined };

/** Aborts a dead process's signal and runs what it deferred, last first, each waiting for the one before. */
export function cleanUp(process: Process): void {
  const extras = process.extras;
  if (extras !== undefined) {
    const { controller, deferred } = extras;
    extras.deferred = undefined;
    if (controller !== undefined) runAs(process, () => controller.abort(unwindingOf(process)));
    if (deferred !== undefined) runDeferred(process, deferred);
  }
  if (extras?.cleanup === undefined) markCleanedUp(process);
}

/** Runs deferred functions of a process that has ended. While one's promise is pending, it is not cleaned up. */
export function runDeferred(process: Process, deferred: (() => unknown)[]): void {
  for (let next = deferred.pop(); next !== undefined; next = deferred.pop()) {
    const pending = attempt(process, next);
    if (pending !== undefined) return void pending.then(cleanupOf(process).hold(() => runDeferred(process, deferred)));
  }
}

/** The clean-up of a dead process, begun if none is under way. */
export function cleanupOf(process: Process): Cleanup {
  return (process.more.cleanup ??= new Cleanup(process));
}

/** The error that unwinds a dead process's code. */
export function unwindingOf(process: Process): Error {
  return (process.more.unwinding ??= new ProcessExit(process.reason));
}

/** What is still to be waited for before a dead process counts as cleaned up. */
export class Cleanup {
  readonly done: Promise<void>;
  readonly #process: Process;
  readonly #holds = new Set<() => void>();
  #resolve = ignore;
  #limit: Timer | undefined;

  constructor(process: Process) {
    this.#process = process;
    this.done = new Promise((resolve) => (this.#resolve = resolve));
  }

  /** Keeps the clean-up open until the function that this returns is called, which first runs `next`. */
  hold(next: () => void = ignore): () => void {
    const release = (): void => {
      if (!this.#holds.has(release)) return;
      this.#limit?.cancel();
      this.#limit = undefined;
      next();
      this.#holds.delete(release);
      if (this.#holds.size === 0) this.#finish();
    };
    this.#holds.add(release);
    return release;
  }

  /** Stops waiting for the steps in hand, and goes on with the rest. It is to a clean-up what a kill is to a process. */
  passOver(): void {
    for (const release of [...this.#holds]) release();
  }

  /** Passes over the steps in hand if they are still pending after `delay`, and calls `onLapse` first. */
  limit(delay: number, onLapse: () => void): void {
    this.#limit ??= startTimer(this.#process.kernel, delay, () => {
      onLapse();
      this.passOver();
    });
  }

  #finish(): void {
    this.#process.more.cleanup = undefined;
    markCleanedUp(this.#process);
    this.#resolve();
  }
}

function markCleanedUp(process: Process): void {
  // What is deferred long after the exit opens a clean-up of its own.
  if (process.phase !== DEAD) return;
  process.phase = CLEANED_UP;
  process.kernel.remove(process);
}

/** Runs one deferred function. A failure is reported, so the promise that this may give never rejects. */
function attempt(process: Process, step: () => unknown): Promise<unknown> | undefined {
  const outer = cleaning.process;
  cleaning.process = process;
  try {
    const result = runAs(process, step);
    if (isThenable(result)) return Promise.resolve(result).catch((error) => reportFailure(process, error));
  } catch (error) {
    reportFailure(process, error);
  } finally {
    cleaning.process = outer;
  }
  return undefined;
}

function reportFailure(process: Process, error: unknown): void {
  reportLateError(process, error, 'clean-up');
}
