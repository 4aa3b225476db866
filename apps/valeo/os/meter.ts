import { execFile } from 'node:child_process';
import { readFile } from 'node:fs/promises';
import type { Usage } from '../types.js';
import { host } from './host.js';
import { membersOf, type ProcessStat } from './process-table.js';

type Totals = Omit<Usage, 'cpu'>;

/** Measures a program's session or, where there is no /proc, the program alone. */
export class Meter {
  readonly #session: number;
  #last = { at: performance.now(), cpuTime: 0 };
  #mostCpuTime = 0;
  #members = new Map<number, ProcessStat>();
  /** The time of processes that ended as orphans, which no member's count of its children has. */
  #orphansTime = 0;
  #pending: Promise<Usage | undefined> | undefined;

  constructor(session: number) {
    this.#session = session;
  }

  /** Gives nothing if no process is left. Readings that overlap are shared. */
  read(): Promise<Usage | undefined> {
    return (this.#pending ??= this.#measure().finally(() => (this.#pending = undefined)));
  }

  async #measure(): Promise<Usage | undefined> {
    const at = performance.now();
    const totals = await (host.procfs ? this.#readSession() : askSystem(this.#session));
    if (totals === undefined) return undefined;
    const { memory, cpuTime, processes } = totals;
    const cpu = (100 * Math.max(0, cpuTime - this.#last.cpuTime)) / (at - this.#last.at);
    this.#last = { at, cpuTime };
    // A child that is reaped in the middle of a reading is missing from that one.
    this.#mostCpuTime = Math.max(this.#mostCpuTime, cpuTime);
    return { memory, cpu, cpuTime: this.#mostCpuTime, processes };
  }

  async #readSession(): Promise<Totals | undefined> {
    const members = membersOf(this.#session) ?? [];
    const living = members.filter(({ isZombie }) => !isZombie);
    if (living.length === 0) return undefined;
    const before = this.#members;
    this.#members = new Map(members.map((stat) => [stat.pid, stat]));
    for (const stat of before.values()) {
      let heir: ProcessStat | undefined = stat;
      for (let steps = before.size; heir && !this.#members.has(heir.pid) && steps > 0; steps--) {
        heir = before.get(heir.parent);
      }
      if (heir === undefined) this.#orphansTime += stat.cpuTime;
    }

    let memory = 0;
    // One at a time and off the loop: the kernel walks a process's page tables to answer.
    for (const { pid } of living) memory += await memoryOf(pid);
    const cpuTime = members.reduce((sum, stat) => sum + stat.cpuTime, this.#orphansTime);
    return { memory, cpuTime, processes: living.length };
  }
}

/** Pss divides each page among the processes that share it. Old kernels and other users' processes give only Rss. */
async function memoryOf(pid: number): Promise<number> {
  const read = (file: string): Promise<string> => readFile(`/proc/${pid}/${file}`, 'latin1').catch(() => '');
  const found = /^Pss:\s+(\d+)/m.exec(await read('smaps_rollup')) ?? /^VmRSS:\s+(\d+)/m.exec(await read('status'));
  return Number(found?.[1] ?? 0) * 1024;
}

/** Both commands print kilobytes, and then processor time as `[[days-]hours:]minutes:]seconds`. */
async function askSystem(pid: number): Promise<Totals | undefined> {
  const script = `$p = Get-Process -Id ${pid} -ErrorAction Stop; "$($p.WorkingSet64 / 1024) $($p.CPU)"`;
  const [command, args] = host.windows
    ? ['powershell', ['-NoProfile', '-Command', script]]
    : ['ps', ['-o', 'rss=', '-o', 'time=', '-p', String(pid)]];
  const text = await new Promise<string>((resolve) => {
    execFile(command, args, { windowsHide: true, timeout: 10_000 }, (_, stdout) => resolve(stdout));
  }).catch(() => '');
  const [size, time] = text.trim().split(/\s+/);
  if (time === undefined) return undefined;
  const [seconds = 0, minutes = 0, hours = 0, days = 0] = time.split(/[-:]/).map(Number).reverse();
  const cpuTime = (((days * 24 + hours) * 60 + minutes) * 60 + seconds) * 1000;
  return { memory: Number(size) * 1024, cpuTime, processes: 1 };
}
