import { freemem, totalmem } from 'node:os';
import { join } from 'node:path';
import { getHeapSpaceStatistics, getHeapStatistics } from 'node:v8';
import { resourceLimits } from 'node:worker_threads';
import { readCgroups } from './cgroup.js';
import { field, type MemoryReading, reading, readText } from './reading.js';

/**
 * The binding limit: the fullest of the cgroups and the heap. The host counts only where no cgroup sets a tighter
 * limit, since its other tenants say nothing about a container.
 */
export function readMemory(root: string): MemoryReading {
  const host = readHost(root);
  const cgroups = readCgroups(root, host.total);
  const candidates = [...(cgroups.length > 0 ? cgroups : [host]), readHeap()];
  return candidates.reduce((fullest, next) => (next.usage > fullest.usage ? next : fullest));
}

function readHost(root: string): MemoryReading {
  const text = readText(join(root, 'proc/meminfo'));
  const size = (name: string): number => (field(text, name) ?? NaN) * 1024;
  const total = size('MemTotal');
  let available = size('MemAvailable');
  if (Number.isNaN(available)) available = size('MemFree') + (size('Buffers') || 0) + (size('Cached') || 0);
  if (total > 0 && available >= 0) return reading('host', Math.max(0, total - available), total);
  return reading('host', totalmem() - freemem(), totalmem());
}

/** V8's figure for the limit includes the young generation, so a small heap dies well short of it. */
function readHeap(): MemoryReading {
  const { used_heap_size: used, heap_size_limit: limit } = getHeapStatistics();
  if (!(OLD_LIMIT > 0 && OLD_LIMIT < limit)) return reading('heap', used, limit);
  const young = getHeapSpaceStatistics().filter((space) => space.space_name.startsWith('new_'));
  return reading('heap', used - young.reduce((sum, space) => sum + space.space_used_size, 0), OLD_LIMIT);
}

const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ');
const flagged = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1)?.[1];
/** The limit of the old generation in bytes, or `NaN` if none was set. */
const OLD_LIMIT = Number(flagged ?? resourceLimits.maxOldGenerationSizeMb) * 2 ** 20;
