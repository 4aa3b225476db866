import { summarize, WhitebeamError } from '../errors.js';
import type { Watcher } from '../process/endpoint.js';
import { terminate } from '../process/exit.js';
import type { Process } from '../process/process.js';
import { awaitExit, DEFAULT_SHUTDOWN, isGone } from '../process/stop.js';
import { startTimer, type Timer } from '../time/timer.js';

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
  readonly #process: Process;
  #timer: Timer | undefined;
  #error: WhitebeamError | undefined;
  #resolve!: (process: Process) => void;
  #reject!: (error: unknown) => void;

  constructor(process: Process, argument: unknown, timeout: number) {
    this.#process = process;
    this.argument = argument;
    this.promise = new Promise((resolve, reject) => {
      this.#resolve = resolve;
      this.#reject = reject;
    });
    process.watch(this);
    if (timeout === Infinity) return;
    this.#timer = startTimer(process.kernel, timeout, () => {
      this.#error = new WhitebeamError(
        'timeout',
        `${process.toString()} did not start in ${timeout} ms, and was killed`,
      );
      terminate(process, 'killed');
    });
  }

  acknowledge(): void {
    this.#timer?.cancel();
    this.#process.unwatch(this);
    this.#resolve(this.#process);
  }

  decline(): void {
    this.#error = new WhitebeamError('ignore', `${this.#process.toString()} declined to start`);
    terminate(this.#process, 'normal');
  }

  down(reason: unknown): void {
    const process = this.#process;
    this.#timer?.cancel();
    process.parent?.unlink(process);
    const message = `${process.toString()} failed to start: ${summarize(reason)}`;
    const error = this.#error ?? new WhitebeamError('start_failed', message, { cause: reason });
    // The clean-up begins only after this cascade.
    queueMicrotask(() => {
      if (isGone(process)) this.#reject(error);
      else void awaitExit(process, DEFAULT_SHUTDOWN, process).then(() => this.#reject(error));
    });
  }
}
