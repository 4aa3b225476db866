import { type Endpoint, isLocal } from '../../../identity/endpoint.js';
import type { Kernel } from '../../../kernel/kernel.js';
import type { Process } from '../../../lifecycle/process.js';
import type { Awaited, ExploringScheduler } from '../order/scheduler.js';

interface Scene {
  readonly kernel: Kernel;
  readonly scheduler: ExploringScheduler;
}

/** Who is waiting for whom, a line each. */
export function describeWaits({ kernel, scheduler }: Scene): string[] {
  const awaited = [...scheduler.awaited];
  const accounted = new Set(awaited.map(({ actor }) => actor.process));
  const others = kernel.processes().filter((process) => !accounted.has(process) && process.label !== 'probe');
  return [
    ...awaited.map(describeWait),
    ...(accounted.has(undefined) ? [] : ['the test waits for a probe, or for a promise that nothing here will settle']),
    ...others.flatMap((process) => {
      const title = titleOf(process);
      if (scheduler.ready.some(({ actor }) => actor.process === process)) return `${title} is still running`;
      if (process.receiver !== undefined)
        return `${title} waits in a receive, with ${process.queued} messages passed over`;
      return process.program?.listening ? [] : `${title} waits for a timer or a promise`;
    }),
  ];
}

/** The waits of processes that are each too busy to answer the one before, if there are any. */
export function callsInACircle({ scheduler }: Scene): string[] | undefined {
  let blocked = [...scheduler.awaited].filter(({ actor }) => actor.process?.program?.listening === false);
  for (let count = Infinity; blocked.length < count;) {
    count = blocked.length;
    const [waiters, targets] = [blocked.map(({ actor }) => actor.process as Endpoint), blocked.map(({ from }) => from)];
    blocked = blocked.filter(({ actor, from }) => waiters.includes(from) && targets.includes(actor.process!));
  }
  return blocked.length > 0 ? blocked.map(describeWait) : undefined;
}

/** What a story calls a process. A pid would differ from run to run, so processes are numbered from their runtime's first. */
export function titleOf(endpoint: Endpoint | undefined): string {
  if (endpoint === undefined) return 'the test';
  if (!isLocal(endpoint)) return endpoint.toString();
  const title = endpoint.name ?? endpoint.label ?? endpoint.program?.kind ?? 'process';
  const taken = titles.get(endpoint.kernel) ?? new Map<Process, [string, number]>();
  titles.set(endpoint.kernel, taken);
  if (!taken.has(endpoint)) taken.set(endpoint, [title, [...taken.values()].filter(([each]) => each === title).length]);
  const [first, namesakes] = taken.get(endpoint)!;
  return namesakes === 0 ? first : `${first}#${namesakes + 1}`;
}

const titles = new WeakMap<Kernel, Map<Process, [string, number]>>();

function describeWait({ actor, from, what }: Awaited): string {
  const wanted = what === 'start' || what === 'exit' ? what : `answer "${what}"`;
  return `${titleOf(actor.process)} waits for ${titleOf(from)} to ${wanted}`;
}
