/** What the whole operating-system process uses. */
export interface ProcessUsage {
  /** The percentage of one core, since the reading before. */
  cpu: number;
  /** Resident bytes. */
  memory: number;
}

/** The kernel counts processor time too coarsely for a shorter span. */
const LEAST_SPAN = 100;

let latest: ProcessUsage | undefined;
let before = { at: 0, time: 0 };

export function latestUsage(): ProcessUsage | undefined {
  return latest;
}

export function refreshUsage(): ProcessUsage {
  const at = performance.now();
  if (latest !== undefined && at - before.at < LEAST_SPAN) return latest;
  const { user, system } = process.cpuUsage();
  const time = (user + system) / 1000;
  latest = { cpu: (100 * (time - before.time)) / (at - before.at), memory: process.memoryUsage.rss() };
  before = { at, time };
  return latest;
}
