import { WhitebeamError } from '../base/errors.js';
import { ignore } from '../base/promises.js';
import { reportLateError } from '../report/crash.js';
import type { Runnable } from '../scheduler/scheduler.js';
import { startTimer, type Timer } from '../time/timer.js';
import { cleaning, cleanupOf, unwindingOf } from './cleanup.js';
import type { Process } from './process.js';
import { DEFAULT_SHUTDOWN } from './stop.js';
import type { Owned } from './ties.js';

/** Waits for `promise` on behalf of a process: the wait rejects if the process ends first. */
export function waitFor<T>(process: Process, promise: PromiseLike<T> | T): Promise<T> {
  const foreign = Promise.resolve(promise);
  if (!process.alive) {
    foreign.catch(ignore);
    return waitOfTheDead(process);
  }
  const wait = new Wait<T>(process);
  foreign.then(
    (value) => wait.resume(value, false),
    (error: unknown) => wait.resume(error, true),
  );
  return wait.promise;
}

/** Waits `delay` milliseconds; for 0, until the other runnable processes have had their turn. */
export function sleep(process: Process, delay: number): Promise<void> {
  if (!process.alive) return waitOfTheDead(process);
  const wait = new Wait<void>(process);
  if (delay === 0) wait.resume(undefined, false);
  else wait.timer = startTimer(process.kernel, delay, () => wait.resume(undefined, false));
  return wait.promise;
}

/** A dead process's first wait rejects, so that `finally` blocks run. Later ones hang, so that no loop can spin. */
export function waitOfTheDead(process: Process): Promise<never> {
  if (cleaning.process === process) return rejected(cannotWait(process));
  if (!process.more.interrupted) {
    process.more.interrupted = true;
    return rejected(unwindingOf(process));
  }
  // After its first `await`, a clean-up cannot be told from the body. If this wait is its, it will never finish.
  queueMicrotask(() =>
    process.more.cleanup?.limit(DEFAULT_SHUTDOWN, () => reportLateError(process, cannotWait(process), 'clean-up')),
  );
  return new Promise(ignore);
}

/** Rejects a pending wait because its process has ended. */
export function interrupt(process: Process, promise: Promise<unknown>, reject: (error: unknown) => void): void {
  // The wait may have lost a race and have no one listening.
  promise.catch(ignore);
  reject(unwindingOf(process));
  if (process.more.interrupted) return;
  process.more.interrupted = true;
  // A body that is killed may never settle, so its `finally` blocks get one turn of the event loop to run in.
  process.kernel.scheduler.afterTurn(cleanupOf(process).hold());
}

function rejected(error: Error): Promise<never> {
  const promise = Promise.reject(error);
  promise.catch(ignore);
  return promise;
}

function cannotWait(process: Process): Error {
  const advice = 'In a clean-up, make calls without { self }, and await promises directly';
  return new WhitebeamError(
    'noproc',
    `${process.toString()} has ended, so nothing can wait through its self. ${advice}`,
  );
}

/** A promise that a process is waiting on. It is settled from the run queue, so that waking is fair. */
export class Wait<T> implements Owned, Runnable {
  readonly promise: Promise<T>;
  nextRunnable: Runnable | undefined = undefined;
  previousOwned: Owned | undefined = undefined;
  nextOwned: Owned | undefined = undefined;
  timer: Timer | undefined = undefined;
  readonly process: Process;
  protected resolve!: (value: T) => void;
  protected reject!: (error: unknown) => void;
  private outcome: unknown = undefined;
  /** Unset until the outcome is known. */
  private failed: boolean | undefined = undefined;

  constructor(process: Process) {
    this.process = process;
    this.promise = new Promise<T>((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
    process.own(this);
  }

  resume(outcome: unknown, failed: boolean): void {
    this.outcome = outcome;
    this.failed = failed;
    this.process.kernel.scheduler.enqueue(this);
  }

  /** Whether it is over, and only waits for its turn to run. */
  get isQueued(): boolean {
    return this.failed !== undefined;
  }

  run(): void {
    if (this.process.alive) this.settle(this.outcome, this.failed!);
  }

  abandon(): void {
    this.timer?.cancel();
    interrupt(this.process, this.promise, this.reject);
  }

  protected settle(outcome: unknown, failed: boolean): void {
    this.timer?.cancel();
    this.process.disown(this);
    if (failed) this.reject(outcome);
    else this.resolve(outcome as T);
    this.process.wake();
  }
}
