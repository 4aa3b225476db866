import pidusage from 'pidusage';

/** What the whole operating-system process uses. */
export interface ProcessUsage {
  /** The percentage of one core, since the reading before. */
  cpu: number;
  /** Resident bytes. */
  memory: number;
}

let latest: ProcessUsage | undefined;
let pending: Promise<void> | undefined;

export function latestUsage(): ProcessUsage | undefined {
  return latest;
}

/** Never rejects. Readings that overlap are shared, as pidusage would leak a descriptor. */
export function refreshUsage(): Promise<void> {
  return (pending ??= pidusage(process.pid)
    .then(({ cpu, memory }) => void (latest = { cpu, memory }))
    .catch(() => (latest = undefined))
    .finally(() => (pending = undefined)));
}
