import { readFileSync } from 'node:fs';

/** How much of one memory limit is in use. */
export interface MemoryReading {
  source: 'cgroup2' | 'cgroup1' | 'host' | 'heap';
  /** Bytes, without the cache that can be reclaimed. */
  used: number;
  /** The limit, in bytes. */
  total: number;
  /** `used / total`. */
  usage: number;
}

export function reading(source: MemoryReading['source'], used: number, total: number): MemoryReading {
  return { source, used, total, usage: used / total };
}

/** A kernel file's text, which is empty if it cannot be read. */
export function readText(path: string): string {
  try {
    return readFileSync(path, 'utf8');
  } catch {
    return '';
  }
}

/** The number on the line `name 123` or `name: 123 kB`. */
export function field(text: string, name: string): number | undefined {
  const match = new RegExp(`^${name}:?[ \\t]+(\\d+)`, 'm').exec(text);
  return match ? Number(match[1]) : undefined;
}
