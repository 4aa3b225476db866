import { added, each, listed, removed } from '../base/bag.js';
import { isLocal } from '../identity/endpoint.js';
import { STARTING } from './phase.js';
import type { Process } from './process.js';

/**
 * Notes that a process has been asked to stop. The request waits its turn in the mailbox, and the process may be
 * waiting for a start that never ends. So the news goes ahead of the request, down every start that is under way.
 */
export function expectStop(process: Process): void {
  const told = [process];
  for (const next of told) {
    const extras = next.more;
    if (extras.stopExpected) continue;
    extras.stopExpected = true;
    each(extras.onStopExpected, (callback) => callback(), undefined);
    extras.onStopExpected = undefined;
    for (const child of startingChildren(next)) told.push(child);
  }
}

/** Calls `callback`, which only sets timers, once a stop is expected. Returns the function that withdraws it. */
export function onceStopExpected(process: Process, callback: () => void): () => void {
  const extras = process.more;
  if (extras.stopExpected) callback();
  else extras.onStopExpected = added(extras.onStopExpected, callback);
  return () => void (extras.onStopExpected = removed(extras.onStopExpected, callback));
}

/** The processes that `parent` is starting, and whose `init` has not finished. */
export function startingChildren(parent: Process): Process[] {
  return childrenOf(parent).filter(({ phase }) => phase === STARTING);
}

/** The processes of this thread that `parent` has started with a link. */
export function childrenOf(parent: Process): Process[] {
  return listed(parent.links)
    .filter(isLocal)
    .filter((peer) => peer.parent === parent);
}
