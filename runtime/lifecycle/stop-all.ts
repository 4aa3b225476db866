import type { Kernel } from '../kernel/kernel.js';
import { EXIT } from '../messaging/envelope.js';
import { reportForce } from '../report/force.js';
import { STOPPING } from './phase.js';
import type { Process } from './process.js';
import { askToStop, awaitEnd, isGone, patienceOf, stopProcess } from './stop.js';

/** Stops everything in a runtime: its applications, and then each tree of processes, youngest first. */
export async function stopRuntime(kernel: Kernel): Promise<void> {
  kernel.stopsUnderWay++;
  for (const step of kernel.beforeStop.toReversed()) await step();
  const all = kernel.processes();
  const children = new Map<Process | undefined, Process[]>();
  for (const process of all.reverse()) {
    const parent = process.parent?.alive && process.parent.kernel === kernel ? process.parent : undefined;
    if (!children.has(parent)) children.set(parent, []);
    children.get(parent)!.push(process);
  }
  for (const root of children.get(undefined) ?? []) {
    if (!isGone(root)) await stopProcess(root, 'shutdown');
    // Only a supervisor waits for its children. Those of any other process may be stopping still.
    for (let level = children.get(root) ?? []; level.length > 0; level = level.flatMap((p) => children.get(p) ?? [])) {
      await Promise.all(level.filter((process) => !isGone(process)).map(stopOrphan));
    }
  }
  await stopLeftovers(() => kernel.records());
  for (const step of kernel.afterStop) await step();
  kernel.stopsUnderWay--;
}

/**
 * Stops, all at once, processes that no one else is going to stop, and waits for their clean-up. What they start
 * meanwhile is killed, or this might never end.
 */
export async function stopLeftovers(list: () => Process[]): Promise<void> {
  const leftovers = new Set(list().reverse());
  const roots = [...leftovers].filter(({ parent }) => !parent?.alive || !leftovers.has(parent));
  await Promise.all(roots.map(stopOrphan));
  await Promise.all([...leftovers].filter((process) => !isGone(process)).map(stopOrphan));
  const newcomers = list();
  for (const process of newcomers) if (process.phase < STOPPING) process.signal(process, 'kill', false);
  await Promise.all(newcomers.map((process) => awaitEnd(process, patienceOf(process))));
}

async function stopOrphan(process: Process): Promise<void> {
  if (process.program?.serves !== false || !process.trapExit) return stopProcess(process, 'shutdown');
  // A plain process need not heed a signal. It gets time only if it has taken the signal, and is acting on it.
  if (process.parent?.alive !== false) askToStop(process, 'shutdown');
  do await process.kernel.scheduler.nextTurn();
  while (process.scheduled && process.receiver !== undefined && hasUnreadExit(process));
  if (process.receiver !== undefined || hasUnreadExit(process)) process.signal(process, 'kill', false);
  const patience = patienceOf(process);
  const force = await awaitEnd(process, patience);
  if (force !== undefined) reportForce(process, force, patience);
}

function hasUnreadExit(process: Process): boolean {
  return process.peek(process.queued).some(({ kind }) => kind === EXIT);
}
