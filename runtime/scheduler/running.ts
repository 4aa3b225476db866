import { AsyncLocalStorage } from 'node:async_hooks';
import type { Process } from '../lifecycle/process.js';

/** The process whose callback is on the stack. It is not known again after an `await`. */
export const running: { process: Process | undefined } = { process: undefined };

/** The process that began the current chain of async work. Entered only under `containStrayErrors`. */
export const owners = new AsyncLocalStorage<Process>();

/**
 * Runs `callback` as the code of `process`, or of no process. A clean-up, a guarded callback or a logger may be called
 * in the middle of another process's turn, and must not be taken for that process.
 */
export function runAs<T>(process: Process | undefined, callback: () => T): T {
  const interrupted = running.process;
  running.process = process;
  try {
    return process?.kernel.containStrayErrors ? owners.run(process, callback) : callback();
  } finally {
    running.process = interrupted;
  }
}
