import pidusage from 'pidusage';
import type { Usage } from '../types.js';
import { membersOf } from './process-table.js';

/** pidusage keeps a descriptor open for each process that it has measured, by default for a minute. */
const KEEP = { maxage: 500 };

/** Measures a process group. */
export class Meter {
  readonly #group: number;
  #at = performance.now();
  #cpuTimes = new Map<number, number>();
  #pending: Promise<Usage | undefined> | undefined;

  constructor(group: number) {
    this.#group = group;
  }

  /**
   * Gives nothing if no process is left. `maxAge` is how old the list of members may be. Readings that overlap are
   * shared, as pidusage would leak a descriptor.
   */
  read(maxAge = 0): Promise<Usage | undefined> {
    return (this.#pending ??= this.#measure(maxAge).finally(() => (this.#pending = undefined)));
  }

  async #measure(maxAge: number): Promise<Usage | undefined> {
    const pids = (await membersOf(this.#group, maxAge)) ?? [this.#group];
    const found = pids.length === 0 ? {} : await pidusage(pids, KEEP).catch(() => ({}));
    const readings = Object.values<pidusage.Status>(found).filter(Boolean);
    if (readings.length === 0) return undefined;

    // pidusage's own percentage spans the time since anyone last asked it, and is 0 on a first reading.
    const sum = (part: (reading: pidusage.Status) => number): number => readings.reduce((n, one) => n + part(one), 0);
    const spent = sum(({ pid, ctime }) => Math.max(0, ctime - (this.#cpuTimes.get(pid) ?? 0)));
    const now = performance.now();
    const cpu = (100 * spent) / (now - this.#at);
    this.#at = now;
    this.#cpuTimes = new Map(readings.map(({ pid, ctime }) => [pid, ctime]));
    return { memory: sum((one) => one.memory), cpu, cpuTime: sum((one) => one.ctime), processes: readings.length };
  }
}
