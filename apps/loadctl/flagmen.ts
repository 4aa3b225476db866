import { checkValue, type InRuntime, rules, WhitebeamError } from '../../index.js';
import { application, flagmen, treeOf, use } from './application.js';

/**
 * Stops the run-queue flagman: its flag and alarm go, waiters are released, and every request is admitted. Stopping
 * twice is harmless. After `timeout` it rejects with `timeout`, and the flagman still stops.
 */
export function stopRunqFlagman(timeout = Infinity, options?: InRuntime): Promise<void> {
  return stopFlagman(flagmen.runq, timeout, options);
}

/** Stops the memory flagman, as {@link stopRunqFlagman} does the other. */
export function stopMemFlagman(timeout = Infinity, options?: InRuntime): Promise<void> {
  return stopFlagman(flagmen.memory, timeout, options);
}

/** Starts a stopped run-queue flagman afresh. It rejects with `running`, or `disabled` if the settings say so. */
export function restartRunqFlagman(options?: InRuntime): Promise<void> {
  return restartFlagman(flagmen.runq, options);
}

/** Starts a stopped memory flagman afresh, as {@link restartRunqFlagman} does the other. */
export function restartMemFlagman(options?: InRuntime): Promise<void> {
  return restartFlagman(flagmen.memory, options);
}

type Flagman = (typeof flagmen)[keyof typeof flagmen];

async function stopFlagman({ name }: Flagman, timeout: number, options?: InRuntime): Promise<void> {
  checkValue(`Stopping ${name}: the timeout`, timeout, rules.duration);
  const state = use(options);
  await state.begun;
  if (application.running(options)) await treeOf(state).terminateChild(name, { timeout });
}

async function restartFlagman({ name, setting }: Flagman, options?: InRuntime): Promise<void> {
  const state = use(options);
  if (!state.config[setting]) throw new WhitebeamError('disabled', `${name} cannot start while ${setting} is false`);
  if (application.running(options)) await treeOf(state).restartChild(name);
  else await application.ensureStarted({}, { runtime: state.runtime });
}
