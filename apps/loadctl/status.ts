import { type InRuntime, provideStatus, type Status } from '../../index.js';
import type { LoadReading } from './config.js';
import { listGroups } from './groups.js';
import type { MemoryReading } from './memory/reading.js';
import { defineSampler } from './sampler.js';
import { stateOf } from './state.js';
import { latestUsage, type ProcessUsage, refreshUsage } from './usage.js';

/** A snapshot of load control. What a flagman measures is `undefined` while it is not running. */
export interface LoadStatus {
  overloaded: boolean;
  highMem: boolean;
  credit: number | undefined;
  load: LoadReading | undefined;
  memory: MemoryReading | undefined;
  process: ProcessUsage | undefined;
  /** The priorities that have members or have lost some, lowest first. */
  groups: { priority: number; members: number; kills: number }[];
  /** Members killed so far. */
  kills: number;
  /** Callers that are waiting in `maydelay`. */
  waiting: number;
  /** Requests admitted so far. */
  admitted: number;
  /** Requests refused so far. */
  refused: number;
}

/** Gives the flags, the credit, the latest readings, the groups and the counts. It starts nothing. */
export function status(options?: InRuntime): LoadStatus {
  const { runtime, overloaded, highMem, sample, memory, kills, waiters, gate } = stateOf(options);
  const members = new Map(listGroups(runtime));
  const groups = [...new Set([...members.keys(), ...kills.keys()])]
    .sort((a, b) => a - b)
    .map((priority) => ({ priority, members: members.get(priority)?.size ?? 0, kills: kills.get(priority) ?? 0 }));
  return {
    overloaded,
    highMem,
    credit: sample?.credit,
    ...structuredClone({ load: sample?.reading, memory, process: latestUsage() }),
    groups,
    kills: groups.reduce((sum, group) => sum + group.kills, 0),
    waiting: waiters.size,
    admitted: gate.admitted,
    refused: gate.refused,
  };
}

const USAGE_INTERVAL = 5000;

/** Offers the status to the shell and the observer, also while both flagmen are stopped. */
export const Reporter = defineSampler(
  'load reporter',
  () => true,
  (self) => {
    provideStatus(self, 'loadctl', () => flatten(status(self)));
    return () => {
      refreshUsage();
      return USAGE_INTERVAL;
    };
  },
);

function flatten({ load, memory, process, groups, ...counts }: LoadStatus): Status {
  const values = {
    ...counts,
    ...load,
    memSource: memory?.source,
    memUsage: memory?.usage,
    memUsed: memory?.used,
    memTotal: memory?.total,
    processCpu: process?.cpu,
    processMemory: process?.memory,
  };
  return { values, rows: groups };
}
