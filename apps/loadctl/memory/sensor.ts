import { freemem, totalmem } from 'node:os';
import { join } from 'node:path';
import { type Cgroup, findCgroups, readCgroup } from './cgroup.js';
import { HeapSensor } from './heap.js';
import { field, type MemoryReading, reading, readText } from './reading.js';

/** How often to look which cgroups the process is in. Their limits and usage are read at every sample. */
const SEARCH_INTERVAL = 10_000;

/** Reads the binding limit: the fullest of the cgroups and the heap. */
export class MemorySensor {
  readonly #heap = new HeapSensor();
  #found: { root: string; at: number; meminfo: string; cgroups: Cgroup[] } | undefined;

  read(root: string, now: number): MemoryReading {
    if (this.#found?.root !== root || now - this.#found.at >= SEARCH_INTERVAL) {
      this.#found = { root, at: now, meminfo: join(root, 'proc/meminfo'), cgroups: findCgroups(root) };
    }
    const host = readHost(this.#found.meminfo);
    const limited = this.#found.cgroups.flatMap((cgroup) => readCgroup(cgroup, host.total) ?? []);
    // The host counts only where no cgroup sets a tighter limit, since its other tenants say nothing about a container.
    const candidates = [...(limited.length > 0 ? limited : [host]), this.#heap.read(now)];
    return candidates.reduce((fullest, next) => (next.usage > fullest.usage ? next : fullest));
  }
}

function readHost(meminfo: string): MemoryReading {
  const text = readText(meminfo);
  const size = (name: string): number => (field(text, name) ?? NaN) * 1024;
  const total = size('MemTotal');
  let available = size('MemAvailable');
  if (Number.isNaN(available)) available = size('MemFree') + (size('Buffers') || 0) + (size('Cached') || 0);
  if (total > 0 && available >= 0) return reading('host', Math.max(0, total - available), total);
  return reading('host', totalmem() - freemem(), totalmem());
}
