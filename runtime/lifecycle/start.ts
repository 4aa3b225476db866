import { summarize, WhitebeamError } from '../base/errors.js';
import { type Awaitable, rejectionInCaller } from '../base/promises.js';
import type { Watcher } from '../identity/endpoint.js';
import { startTimer, type Timer } from '../time/timer.js';
import { terminate } from './exit.js';
import { expectStop, onceStopExpected, startingChildren } from './expect-stop.js';
import { RUNNING, STARTING } from './phase.js';
import type { Process } from './process.js';
import { awaitEnd, DEFAULT_SHUTDOWN, isGone } from './stop.js';

/** What `init` returns to decline to start. A supervisor then goes on without the child. */
export const IGNORE: unique symbol = Symbol.for('whitebeam.ignore');

/**
 * The starter's side of the handshake. A start that fails is an error for the starter and never an exit signal, as in
 * OTP 26 and later, and is reported only when the failed process has let go of its name and its resources.
 */
export class Starter implements Watcher {
  readonly promise: Promise<Process>;
  readonly argument: unknown;
  begun = false;
  /** The start is a child spec's, so a supervisor may wait for a failure's clean-up in its own time. */
  supervised = false;
  previousWatcher: Watcher | undefined = undefined;
  nextWatcher: Watcher | undefined = undefined;
  readonly #process: Process;
  #timer: Timer | undefined;
  #failure: { code: 'timeout' | 'ignore'; what: string } | undefined;
  #resolve!: (process: Awaitable<Process>) => void;

  constructor(process: Process, argument: unknown, timeout: number) {
    this.#process = process;
    this.argument = argument;
    this.promise = new Promise((resolve) => (this.#resolve = resolve));
    process.phase = STARTING;
    process.watch(this);
    if (process.parent?.extras?.stopExpected) expectStop(process);
    if (timeout === Infinity) return;
    this.#timer = startTimer(process.kernel, timeout, () => {
      this.#failure = { code: 'timeout', what: `did not start in ${timeout} ms, and was killed` };
      terminate(process, 'killed');
    });
  }

  acknowledge(): void {
    if (this.#process.phase !== STARTING) return;
    this.#process.phase = RUNNING;
    this.#timer?.cancel();
    this.#process.unwatch(this);
    this.#resolve(this.#process);
  }

  decline(): void {
    this.#failure = { code: 'ignore', what: 'declined to start' };
    terminate(this.#process, 'normal');
  }

  down(reason: unknown): void {
    const process = this.#process;
    const { parent } = process;
    this.#timer?.cancel();
    parent?.unlink(process);
    const handedOver = this.supervised && parent?.program?.takeRemains !== undefined;
    if (handedOver) parent.program!.takeRemains!(process);
    const reject = (): void => this.#resolve(rejectionInCaller(() => this.#error(reason)));
    // The clean-up begins only after this cascade.
    queueMicrotask(() => {
      if (handedOver || isGone(process)) reject();
      else void awaitEnd(process, DEFAULT_SHUTDOWN).then(reject);
    });
  }

  #error(reason: unknown): WhitebeamError {
    const title = this.#process.toString();
    if (this.#failure !== undefined) return new WhitebeamError(this.#failure.code, `${title} ${this.#failure.what}`);
    return new WhitebeamError('start_failed', `${title} failed to start: ${summarize(reason)}`, { cause: reason });
  }
}

/** The starter of a process that is starting, which is among its first watchers. */
export function starterOf(process: Process): Starter | undefined {
  let watcher = process.firstWatcher;
  while (watcher !== undefined && !(watcher instanceof Starter)) watcher = watcher.nextWatcher;
  return watcher;
}

/**
 * Waits for a start that `process` is making. Once `process` has been asked to stop, the start has `patience` more
 * milliseconds. Then whatever is still in its `init` is killed, and this rejects.
 */
export function awaitStart<T>(process: Process, starting: Awaitable<T>, patience: number): Promise<T> {
  return new Promise((resolve, reject) => {
    let timer: Timer | undefined;
    const giveUp = (): void => {
      const message = `The start was given up ${patience} ms after ${process.toString()} was asked to stop`;
      reject(new WhitebeamError('timeout', message));
      for (const child of startingChildren(process)) terminate(child, 'killed');
      const fields = { event: 'killed', processId: process.pid.toString(), timeout: patience };
      process.kernel.reporter.insist('warn', 'start', fields, message);
    };
    const withdraw = onceStopExpected(process, () => (timer = startTimer(process.kernel, patience, giveUp, process)));
    Promise.resolve(starting).then(
      (value) => (withdraw(), timer?.cancel(), resolve(value)),
      (error) => (withdraw(), timer?.cancel(), reject(error)),
    );
  });
}
