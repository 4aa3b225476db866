import { Worker } from 'node:worker_threads';
import { ignore } from '../base/promises.js';

/** What `ticks` holds while the ticker is not running. */
export const ASLEEP = 0;

/**
 * A count of milliseconds that another thread advances every 5 ms. Reading the clock costs as much as a quick step,
 * and reading this costs next to nothing, so it is what tells a busy scheduler that time has passed.
 */
export const ticks = new Int32Array(
  typeof SharedArrayBuffer === 'function' ? new SharedArrayBuffer(4) : new ArrayBuffer(4),
);

/**
 * Has the ticker run for a second. It counts as running from now on, since its thread starts in less time than a step
 * that is worth a report takes. Where no thread can be had, `ticks` goes back to sleep for good.
 */
export function wakeTicker(): void {
  if (thread === 'refused') return;
  Atomics.store(ticks, 0, 1);
  if (thread === 'started') return void Atomics.notify(ticks, 0);
  thread = 'started';
  try {
    // It takes none of the program's flags, preloads or streams.
    const apart = { execArgv: [], env: {}, stdout: true, stderr: true };
    const worker = new Worker(PROGRAM, { eval: true, workerData: ticks, name: 'whitebeam-ticker', ...apart });
    worker.on('error', ignore).on('exit', giveUp).unref();
  } catch {
    // Node's permission model forbids threads unless they are asked for.
    giveUp();
  }
}

let thread: 'none' | 'started' | 'refused' = typeof SharedArrayBuffer === 'function' ? 'none' : 'refused';

function giveUp(): void {
  thread = 'refused';
  ticks[0] = ASLEEP;
}

const PROGRAM = `
  const ticks = require('node:worker_threads').workerData;
  for (;;) {
    const start = performance.now();
    for (let time = 2; time < 1000; time = 2 + Math.round(performance.now() - start)) {
      Atomics.store(ticks, 0, time);
      Atomics.wait(ticks, 0, time, 5);
    }
    Atomics.store(ticks, 0, ${ASLEEP});
    Atomics.wait(ticks, 0, ${ASLEEP});
  }`;
