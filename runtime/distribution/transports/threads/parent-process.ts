import { Worker } from 'node:worker_threads';
import { ignore } from '../../../base/promises.js';

/** The way from a runtime of its own to its parent. A worker thread's port is one. */
export interface ParentPort {
  postMessage(message: unknown): void;
  on(event: 'message', listener: (message: unknown) => void): unknown;
  ref(): void;
  unref(): void;
  /** Calls back once all that was posted has left, if that is not so at once. */
  drain?(then: () => void): void;
}

/** What only an OS process tells its parent. */
export type ProcessNote = { type: 'listening' } | { type: 'uncaught'; error: unknown };

/** A process in a loop never hears that its parent is gone, so a thread watches for that. */
const WATCHDOG = `const parent = require('node:worker_threads').workerData;
setInterval(() => {
  try { process.kill(parent, 0); } catch { process.kill(process.pid, 'SIGKILL'); }
  if (process.ppid !== parent) process.kill(process.pid, 'SIGKILL');
}, 500);`;

/** Ties this OS process to the one that started it, and gives the way there. */
export function parentProcess(): ParentPort {
  const post = (message: unknown): void => void (process.connected && process.send!(message));
  // Ctrl-C reaches the whole process group, and it is for the parent to stop its children in order.
  process.on('SIGINT', ignore).on('error', ignore);
  process.on('disconnect', () => process.exit(0));
  process.on('uncaughtExceptionMonitor', (error) => {
    try {
      post({ type: 'uncaught', error } satisfies ProcessNote);
    } catch {
      // What cannot be cloned is still printed.
    }
  });
  new Worker(WATCHDOG, { eval: true, execArgv: [], workerData: process.ppid }).unref();
  const listening: ProcessNote = { type: 'listening' };
  return {
    postMessage: post,
    on(event, listener) {
      process.on(event, listener);
      post(listening);
    },
    ref: () => process.channel?.ref(),
    unref: () => process.channel?.unref(),
    drain: (then) => void process.send!(listening, then),
  };
}
