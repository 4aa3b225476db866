import { AsyncLocalStorage } from 'node:async_hooks';
import type { Process } from './process.js';

/** The process whose callback is on the stack. It is not known again after an `await`. */
export const running: { process: Process | undefined } = { process: undefined };

/** The process that began the current chain of async work. Entered only under `containStrayErrors`. */
export const owners = new AsyncLocalStorage<Process>();

/** Runs `callback` so that, under `containStrayErrors`, whatever it starts belongs to `process`. */
export function runAs<T>(process: Process, callback: () => T): T {
  return process.kernel.containStrayErrors ? owners.run(process, callback) : callback();
}
