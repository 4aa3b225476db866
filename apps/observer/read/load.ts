import { performance } from 'node:perf_hooks';
import { type InRuntime, type Pid, processLoad } from '../../../index.js';

/** Load is measured over the last one or two of these, in milliseconds. */
const WINDOW = 5000;

interface Mark {
  at: number;
  runTimes: WeakMap<Pid, number>;
}

/** Gives a function that begins one pass over the processes, and gives each one's recent share of the thread. */
export function loadReader(here: InRuntime): () => (pid: Pid) => number {
  // Until there is an earlier pass to compare with, the share is that of all the time since Node started.
  let older: Mark = { at: 0, runTimes: new WeakMap() };
  let newer: Mark | undefined;
  return () => {
    const at = performance.now();
    const mark = newer === undefined || at - newer.at >= WINDOW ? { at, runTimes: new WeakMap() } : undefined;
    if (mark !== undefined) [older, newer] = [newer ?? older, mark];
    const since = older;
    return (pid) => {
      const runTime = processLoad(pid, here)?.runTime ?? 0;
      if (runTime === 0) return 0;
      mark?.runTimes.set(pid, runTime);
      return Math.min(1, (runTime - (since.runTimes.get(pid) ?? 0)) / (at - since.at));
    };
  };
}
