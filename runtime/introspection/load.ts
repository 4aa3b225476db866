import { type Address, resolveLocal } from '../identity/address.js';
import { type InRuntime, kernelOf } from '../kernel/runtime.js';
import type { LongStep } from '../report/long-schedule.js';

/** How much of the event loop a process has used since it started. */
export interface ProcessLoad {
  /** How many messages it has handled and waits it has woken from. */
  steps: number;
  /** How long its code has had the thread, in milliseconds. It is sampled, so a few milliseconds mean little. */
  runTime: number;
  /** Its latest step that ran past the runtime's `longSchedule`. */
  longStep: LongStep | undefined;
}

/** Reads the load of a live process of this thread. */
export function processLoad(target: Address, options?: InRuntime): ProcessLoad | undefined {
  const process = resolveLocal(kernelOf(options), target);
  if (!process?.alive) return undefined;
  const { runTime = 0, longStep } = process.extras ?? {};
  return { steps: process.steps, runTime, longStep: longStep && { ...longStep } };
}
