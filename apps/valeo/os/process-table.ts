import { readdirSync, readFileSync } from 'node:fs';
import { setImmediate } from 'node:timers/promises';
import { execaSync } from 'execa';
import { host } from './host.js';

let nextScan: Promise<Map<number, number[]> | undefined> | undefined;
let lastScan: { groups: Map<number, number[]>; at: number } | undefined;

/**
 * The live processes of a group, where the system can tell. A scan reads a file for each process on the machine, so
 * everyone who asks in one turn shares it, and so do those who accept an answer up to `maxAge` milliseconds old.
 */
export async function membersOf(group: number, maxAge = 0): Promise<number[] | undefined> {
  if (!host.procfs) return undefined;
  const known = lastScan && performance.now() - lastScan.at < maxAge ? lastScan.groups.get(group) : undefined;
  if (known !== undefined) return [...known];
  nextScan ??= setImmediate().then(() => {
    nextScan = undefined;
    return scan();
  });
  const groups = await nextScan;
  return groups && (groups.get(group) ?? []);
}

/** When a live process started, in a form that tells it from any later one with the same id. */
export function startTimeOf(pid: number): string | undefined {
  if (host.procfs) {
    const stat = readStat(pid);
    return stat && `${readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim()}/${stat.started}`;
  }
  const options = { reject: false, env: { LC_ALL: 'C', TZ: 'UTC' } } as const;
  const { stdout, failed } = host.windows
    ? execaSync('powershell', ['-NoProfile', '-Command', `(Get-Process -Id ${pid}).StartTime.ToFileTime()`], options)
    : execaSync('ps', ['-o', 'lstart=', '-p', String(pid)], options);
  return failed ? undefined : stdout.trim() || undefined;
}

function scan(): Map<number, number[]> | undefined {
  const groups = new Map<number, number[]>();
  try {
    for (const pid of readdirSync('/proc').map(Number).filter(Number.isInteger)) {
      const group = readStat(pid)?.group;
      if (group !== undefined) groups.set(group, [...(groups.get(group) ?? []), pid]);
    }
    lastScan = { groups, at: performance.now() };
    return groups;
  } catch {
    return undefined;
  }
}

function readStat(pid: number): { group: number; started: string } | undefined {
  let text: string;
  try {
    text = readFileSync(`/proc/${pid}/stat`, 'latin1');
  } catch (error) {
    if (['ENOENT', 'ESRCH', 'EACCES', 'EPERM'].includes((error as NodeJS.ErrnoException).code!)) return undefined;
    throw error;
  }
  // The name comes before these fields, and may hold spaces and brackets.
  const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
  // A zombie whose other threads are still ending holds its files and ports.
  const dead = /[ZX]/.test(fields[0]!) && Number(fields[17]) <= 1;
  return dead ? undefined : { group: Number(fields[2]), started: fields[19]! };
}
