import { type Address, resolveLocal } from '../identity/address.js';
import { isLocal } from '../identity/endpoint.js';
import { type InRuntime, kernelOf } from '../kernel/runtime.js';
import { RUNNING } from '../lifecycle/phase.js';
import type { Process } from '../lifecycle/process.js';
import type { Child } from './child.js';
import { Supervisor } from './supervisor.js';

/**
 * Whether a process of this thread, usually a service's top supervisor, should be sent work: it and everything above
 * it have started, none of them has been asked to stop, and no child below it is down or restarting. The children of a
 * dynamic supervisor do not count. It asks no process, so a health check can call it while they are busy.
 */
export function isReady(target: Address, options?: InRuntime): boolean {
  const process = resolveLocal(kernelOf(options), target);
  if (process === undefined || process.kernel.stopsUnderWay > 0) return false;
  for (let above = process.parent; above?.alive; above = above.parent) if (!isServing(above)) return false;
  return isWhole(process);
}

function isWhole(process: Process): boolean {
  const { program } = process;
  if (!isServing(process)) return false;
  return !(program instanceof Supervisor) || program.dynamic || program.children.list().every(isUp);
}

function isUp({ endpoint, owed, restart }: Child): boolean {
  if (owed !== undefined) return false;
  return !isLocal(endpoint) || restart === 'temporary' || isWhole(endpoint);
}

function isServing(process: Process): boolean {
  return process.phase === RUNNING && !process.extras?.stopExpected;
}
