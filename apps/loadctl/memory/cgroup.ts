import { join, posix } from 'node:path';
import { field, type MemoryReading, reading, readText } from './reading.js';

const V2 = {
  source: 'cgroup2',
  mount: 'sys/fs/cgroup',
  limit: 'memory.max',
  usage: 'memory.current',
  cache: 'inactive_file',
} as const;

const V1 = {
  source: 'cgroup1',
  mount: 'sys/fs/cgroup/memory',
  limit: 'memory.limit_in_bytes',
  usage: 'memory.usage_in_bytes',
  cache: 'total_inactive_file',
} as const;

/** A reading for each of this process's cgroups, and their ancestors, that has a limit of at most `ceiling`. */
export function readCgroups(root: string, ceiling: number): MemoryReading[] {
  const lines = readText(join(root, 'proc/self/cgroup')).matchAll(/^\d+:([^:\n]*):(.*)$/gm);
  const paths = new Map([...lines].flatMap(([, names, path]) => names!.split(',').map((name) => [name, path!])));
  return [...readLineage(root, V2, paths.get(''), ceiling), ...readLineage(root, V1, paths.get('memory'), ceiling)];
}

/** A container often has its own group at the mount's root, under a path that is the host's; the walk ends there. */
function* readLineage(
  root: string,
  layout: typeof V1 | typeof V2,
  path: string | undefined,
  ceiling: number,
): Generator<MemoryReading> {
  const names = posix
    .resolve('/', path ?? '')
    .split('/')
    .filter(Boolean);
  let innermost = true;
  for (let depth = names.length; depth >= 0; depth--) {
    const read = (file: string): string => readText(join(root, layout.mount, ...names.slice(0, depth), file));
    let total = bytes(read(layout.limit));
    if (total === undefined) continue;
    let stat: string | undefined;
    if (layout === V1 && innermost) {
      // Version 1 also tells of the limits of ancestors that lie outside the mount.
      stat = read('memory.stat');
      total = Math.min(total, field(stat, 'hierarchical_memory_limit') ?? Infinity);
    }
    innermost = false;
    const used = total > 0 && total <= ceiling ? bytes(read(layout.usage)) : undefined;
    if (used === undefined) continue;
    const cache = field(stat ?? read('memory.stat'), layout.cache) ?? 0;
    yield reading(layout.source, Math.max(0, used - cache), total);
  }
}

function bytes(text: string): number | undefined {
  return /^\d+$/.test(text.trim()) ? Number(text) : undefined;
}
