import { existsSync } from 'node:fs';
import { join, posix } from 'node:path';
import { field, type MemoryReading, reading, readText } from './reading.js';

const V2 = {
  source: 'cgroup2',
  mount: 'sys/fs/cgroup',
  // Above memory.high the kernel throttles a group, which to a service is as bad as being killed at memory.max.
  limits: ['memory.max', 'memory.high'],
  usage: 'memory.current',
  cache: 'inactive_file',
} as const;

const V1 = {
  source: 'cgroup1',
  mount: 'sys/fs/cgroup/memory',
  limits: ['memory.limit_in_bytes'],
  usage: 'memory.usage_in_bytes',
  cache: 'total_inactive_file',
} as const;

/** A cgroup with a memory controller. */
export interface Cgroup {
  layout: typeof V1 | typeof V2;
  folder: string;
  limitFiles: string[];
  /** Version 1 also tells of the limits of ancestors that lie outside the mount; one group need ask. */
  asksForAncestors: boolean;
}

/** This process's cgroups and their ancestors. */
export function findCgroups(root: string): Cgroup[] {
  const lines = readText(join(root, 'proc/self/cgroup')).matchAll(/^\d+:([^:\n]*):(.*)$/gm);
  const paths = new Map([...lines].flatMap(([, names, path]) => names!.split(',').map((name) => [name, path!])));
  return [...lineage(root, V2, paths.get('')), ...lineage(root, V1, paths.get('memory'))];
}

/** Gives nothing for a group with no limit of at most `ceiling`. */
export function readCgroup(cgroup: Cgroup, ceiling: number): MemoryReading | undefined {
  const { layout, folder, limitFiles, asksForAncestors } = cgroup;
  const stat = asksForAncestors ? readText(`${folder}/memory.stat`) : undefined;
  const limits = [...limitFiles.map(bytesIn), stat && field(stat, 'hierarchical_memory_limit')];
  const total = Math.min(...limits.map((limit) => limit || Infinity));
  const used = total <= ceiling ? bytesIn(`${folder}/${layout.usage}`) : undefined;
  if (used === undefined) return undefined;
  const cache = field(stat ?? readText(`${folder}/memory.stat`), layout.cache) ?? 0;
  return reading(layout.source, Math.max(0, used - cache), total);
}

/** A container often has its own group at the mount's root, under a path that is the host's; the walk ends there. */
function lineage(root: string, layout: Cgroup['layout'], path = ''): Cgroup[] {
  const names = posix.resolve('/', path).split('/').filter(Boolean);
  const found: Cgroup[] = [];
  for (let depth = names.length; depth >= 0; depth--) {
    const folder = join(root, layout.mount, ...names.slice(0, depth));
    const limitFiles = layout.limits.map((name) => join(folder, name)).filter((file) => existsSync(file));
    const asksForAncestors = layout === V1 && found.length === 0;
    if (limitFiles.length > 0) found.push({ layout, folder, limitFiles, asksForAncestors });
  }
  return found;
}

function bytesIn(file: string): number | undefined {
  const text = readText(file).trim();
  return /^\d+$/.test(text) ? Number(text) : undefined;
}
