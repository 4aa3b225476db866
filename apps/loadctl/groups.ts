import { exit, isAlive, pg, type Pid, processSummary, type Runtime } from '../../index.js';
import type { State } from './state.js';

const PREFIX = 'loadctl:';

/** The process group of a priority. `pg` counts joins and forgets the dead, and outlasts a flagman's crash. */
export function groupOf(priority: number): string {
  return `${PREFIX}${priority}`;
}

/** The priorities that have members in this thread, lowest first. */
export function listGroups(runtime: Runtime): [priority: number, members: Set<Pid>][] {
  return pg
    .whichGroups({ runtime })
    .filter((group) => group.startsWith(PREFIX))
    .map((group): [number, Set<Pid>] => [
      Number(group.slice(PREFIX.length)),
      new Set(pg.getLocalMembers(group, { runtime })),
    ])
    .filter(([priority, members]) => priority >= 0 && members.size > 0)
    .sort(([a], [b]) => a - b);
}

/** Whether a member of any group is waiting for its turn to run. */
export function hasRunnableMember(runtime: Runtime): boolean {
  const isRunnable = (pid: Pid): boolean => processSummary(pid, { runtime })?.status === 'runnable';
  return listGroups(runtime).some(([, members]) => [...members].some(isRunnable));
}

/** Kills the groups up to and including `highest`. */
export function sweep({ runtime, kills }: State, highest: number): void {
  for (const [priority, members] of listGroups(runtime)) {
    if (priority > highest) return;
    for (const pid of members) {
      // It may have gone with a linked member, or as a member of a lower group.
      if (!isAlive(pid, { runtime })) continue;
      kills.set(priority, (kills.get(priority) ?? 0) + 1);
      exit(pid, 'kill', { runtime });
    }
  }
}
