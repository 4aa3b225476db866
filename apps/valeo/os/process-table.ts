import { spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import { host } from './host.js';

/** What proc(5) says of a process. */
export interface ProcessStat {
  pid: number;
  parent: number;
  group: number;
  session: number;
  /** It has ended, and its parent has yet to ask how. */
  isZombie: boolean;
  started: string;
  /** Milliseconds, with those of the children that it has waited for. */
  cpuTime: number;
  /** The signal that it is dying of, or 0. */
  fatalSignal: number;
}

/** Linux counts processor time in hundredths of a second, whatever its own tick. */
const TICK = 10;
/** No id comes round again within this time, so a process's session need not be read again. */
const MEMORY = 1000;

let sessions = new Map<string, number | undefined>();
let forgottenAt = -Infinity;

/** The processes of a session, zombies included, where the system can tell. */
export function membersOf(session: number): ProcessStat[] | undefined {
  if (!host.procfs) return undefined;
  if (performance.now() - forgottenAt > MEMORY) {
    sessions.clear();
    forgottenAt = performance.now();
  }
  try {
    const names = readdirSync('/proc').filter((name) => /^\d/.test(name));
    // A process can leave a session but never join one, so one that was outside still is.
    sessions = new Map(names.map((name) => [name, sessions.get(name) ?? readStat(Number(name))?.session]));
    return names
      .filter((name) => sessions.get(name) === session)
      .flatMap((name) => readStat(Number(name)) ?? [])
      .filter((stat) => stat.session === session);
  } catch {
    return undefined;
  }
}

/** When a live process started, in a form that tells it from any later one with the same id. */
export function startTimeOf(pid: number): string | undefined {
  if (host.procfs) {
    const stat = readStat(pid);
    if (stat === undefined || stat.isZombie) return undefined;
    return `${readFileSync('/proc/sys/kernel/random/boot_id', 'latin1').trim()}/${stat.started}`;
  }
  const options = { encoding: 'utf8', env: { ...process.env, LC_ALL: 'C', TZ: 'UTC' }, windowsHide: true } as const;
  const { stdout, status } = host.windows
    ? spawnSync('powershell', ['-NoProfile', '-Command', `(Get-Process -Id ${pid}).StartTime.ToFileTime()`], options)
    : spawnSync('ps', ['-o', 'lstart=', '-p', String(pid)], options);
  return (status === 0 && stdout.trim()) || undefined;
}

export function readStat(pid: number): ProcessStat | undefined {
  let text: string;
  try {
    text = readFileSync(`/proc/${pid}/stat`, 'utf8');
  } catch (error) {
    if (['ENOENT', 'ESRCH', 'EACCES', 'EPERM'].includes((error as NodeJS.ErrnoException).code!)) return undefined;
    throw error;
  }
  // The name comes before these fields, and may hold spaces and brackets.
  const fields = text.slice(text.lastIndexOf(')') + 2).split(' ');
  /** By its number in proc(5). */
  const field = (number: number): number => Number(fields[number - 3]);
  return {
    pid,
    parent: field(4),
    group: field(5),
    session: field(6),
    // A zombie whose other threads are still ending holds its files and ports.
    isZombie: /[ZX]/.test(fields[0]!) && field(20) <= 1,
    started: String(field(22)),
    cpuTime: (field(14) + field(15) + field(16) + field(17)) * TICK,
    fatalSignal: field(52) & 0x7f,
  };
}
