import { isAlive, type Pid, type Runtime, sys } from '../../../index.js';
import type { Exports } from './load.js';

export interface Swap {
  changed: Pid[];
  /** An export or a process that keeps its old code, and why. */
  failures: { subject: string | Pid; error: unknown }[];
}

/** How many processes are asked to change at a time. */
const BATCH = 1000;

/** Moves the processes of each definition that a module exported on to the one that it now exports by that name. */
export async function swapCode(
  previous: Exports,
  exports: Exports,
  options: { runtime: Runtime; extra?: unknown; timeout?: number },
): Promise<Swap> {
  const swap: Swap = { changed: [], failures: [] };
  const change = (pid: Pid, next: object): Promise<unknown> =>
    sys.changeCode(pid, next, options).then(
      () => swap.changed.push(pid),
      (error: unknown) => isAlive(pid) && swap.failures.push({ subject: pid, error }),
    );
  // A definition may be exported twice, and its processes must convert their state once.
  const seen = new Set<Pid>();
  for (const [name, next] of Object.entries(exports)) {
    const old = previous[name];
    if (old === next || !isDefinition(old) || !isDefinition(next)) continue;
    try {
      const pids = sys.supersede(old, next, options).filter((pid) => !seen.has(pid) && seen.add(pid));
      while (pids.length > 0) await Promise.all(pids.splice(0, BATCH).map((pid) => change(pid, next)));
    } catch (error) {
      swap.failures.push({ subject: name, error });
    }
  }
  return swap;
}

function isDefinition(value: unknown): value is object {
  return ['startLink', 'child', 'extend'].every((key) => typeof (value as Exports | undefined)?.[key] === 'function');
}
