import { type InRuntime, type Pid, processes, processInfo, processLoad, supervisionTree } from '../../../index.js';
import type { Detail, Related } from '../protocol.js';
import { show } from '../text.js';
import { referenceTo } from './reference.js';
import { rowOf } from './table.js';

const MOST = { related: 30, state: 8000, message: 1000, remembered: 64 };

/** A process's state, links and mailbox as text. The runtime has put them through the redaction hooks. */
export function readDetail(pid: Pid, here: InRuntime): Detail | undefined {
  const info = processInfo(pid, here);
  const load = processLoad(pid, here);
  if (info === undefined || load === undefined) return undefined;
  const related = (pids: Pid[]): Related => ({
    shown: pids.slice(0, MOST.related).map((each) => referenceTo(each, here)),
    count: pids.length,
  });
  return {
    ...rowOf(info),
    ...load,
    parent: info.parent && referenceTo(info.parent, here),
    trapExit: info.trapExit,
    dropped: info.dropped,
    restartable: keepsSpecs(info.parent, here),
    links: related(info.links),
    monitors: related(info.monitors),
    monitoredBy: related(info.monitoredBy),
    state: info.state === undefined ? undefined : show(info.state, MOST.state),
    messages: info.messages.map((message) => show(message, MOST.message)),
  };
}

/** Whether `pid` is a supervisor that can start a stopped child again. */
export function keepsSpecs(pid: Pid | undefined, here: InRuntime): pid is Pid {
  const strategy = pid && supervisionTree(pid, { ...here, maxChildren: 0 })?.strategy;
  return strategy !== undefined && strategy !== 'dynamic';
}

/** Gives a function that finds a pid by its number. That is a pass over every process, so it remembers the last few. */
export function pidFinder(here: InRuntime): (id: number) => Pid | undefined {
  const found = new Map<number, WeakRef<Pid>>();
  return (id) => {
    const pid = found.get(id)?.deref() ?? processes(here).find((each) => each.id === id);
    if (found.size >= MOST.remembered) found.clear();
    if (pid !== undefined) found.set(id, new WeakRef(pid));
    return pid;
  };
}
