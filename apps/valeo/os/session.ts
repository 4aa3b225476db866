import { execFile } from 'node:child_process';
import type { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Clock } from '../../../index.js';
import type { StopPolicy } from '../options.js';
import type { ProgramExit } from '../types.js';
import { host } from './host.js';
import { membersOf, readStat } from './process-table.js';
import type { Child } from './spawn.js';
import { forgetSession, watchSession } from './watcher.js';

/** How long descendants are waited for after SIGKILL. One that is stuck in the kernel may never go. */
const KILL_WAIT = 1000;
const FIRST_REAL_TIME_SIGNAL = 32;

/** A program and its descendants, whatever process groups they make. When the program ends, so do the rest. */
export class Session {
  /** The program's id, and that of its session and its first group. */
  readonly id: number;
  /** Resolves with the program's own exit, once the whole session is gone. */
  readonly gone: Promise<ProgramExit>;
  readonly #clock: Clock;
  readonly #policy: StopPolicy;
  #cancelKill: (() => void) | undefined;
  #hasAskedAll = false;
  #killedAt = Infinity;
  #hasExited = false;
  #unnamedSignal: number | undefined;
  /** From here on the id may be someone else's. */
  #over = false;

  constructor(child: Child, clock: Clock, policy: StopPolicy) {
    this.id = child.pid;
    this.#clock = clock;
    this.#policy = policy;
    this.gone = new Promise((resolve) => {
      child.once('exit', (code, signal) => {
        this.#hasExited = true;
        const status = code === 0 && this.#unnamedSignal !== undefined ? 128 + this.#unnamedSignal : code;
        resolve(this.#sweep().then(() => ({ type: 'exit', status, signal })));
      });
    });
  }

  get isEnding(): boolean {
    return this.#hasExited || this.#cancelKill !== undefined || this.#killedAt < Infinity;
  }

  watch(): Promise<void> {
    return watchSession(this.id, this.#policy);
  }

  /**
   * Node reports death by a real-time signal as status 0. But a dying process closes its files before its parent is
   * told, and Node reads streams before it reaps, so at the end of one of these the kernel still has the truth.
   */
  learnExitFrom(stream: Readable | null | undefined): void {
    stream?.once('end', () => {
      if (this.#hasExited || !host.procfs) return;
      try {
        const signal = readStat(this.id)?.fatalSignal ?? 0;
        if (signal >= FIRST_REAL_TIME_SIGNAL) this.#unnamedSignal = signal;
      } catch {
        // With no descriptor to spare, Node's word stands.
      }
    });
  }

  /** Gives `false` if no process is left. */
  signal(...signals: (NodeJS.Signals | 0)[]): boolean {
    if (this.#over) return false;
    if (host.windows) {
      execFile('taskkill', ['/pid', String(this.id), '/t', '/f'], { windowsHide: true }, () => {});
      return true;
    }
    const groups = new Set([this.id, ...(membersOf(this.id) ?? []).map(({ group }) => group)]);
    return [...groups].filter((group) => group > 1 && send(-group, signals)).length > 0;
  }

  /** Asks it to stop, once, and kills it after the grace period. */
  stop(): void {
    if (this.#over || this.#hasAskedAll) return;
    const { stopSignal, stopAfter, killMode } = this.#policy;
    // A suspended program acts on no signal until it runs again.
    const signals = [stopSignal, 'SIGCONT'] as const;
    if (killMode === 'mixed' && !this.#hasExited && !host.windows) {
      if (this.#cancelKill === undefined) send(this.id, signals);
    } else {
      this.#hasAskedAll = true;
      this.signal(...signals);
    }
    this.#cancelKill ??= this.#clock.wake(stopAfter, () => this.kill(), true);
  }

  kill(): void {
    this.#killedAt = Math.min(this.#killedAt, performance.now());
    this.signal('SIGKILL');
  }

  /** Polls in real time, as it waits for the system, which no virtual clock moves. */
  async #sweep(): Promise<void> {
    for (let pause = 2; !host.windows && this.signal(0); pause = Math.min(pause * 2, 50)) {
      // Again each time, for a group that was made while the last were being killed.
      if (this.#killedAt < Infinity) this.kill();
      else this.stop();
      await sleep(pause);
      if (performance.now() - this.#killedAt > KILL_WAIT) break;
      // Zombies count as members until PID 1 reaps them, which in a container may be never.
      if (membersOf(this.id)?.every(({ isZombie }) => isZombie)) {
        // The scan may have missed a process that was forked while it ran.
        this.kill();
        break;
      }
    }
    this.#over = true;
    this.#cancelKill?.();
    forgetSession(this.id);
  }
}

function send(target: number, signals: readonly (NodeJS.Signals | 0)[]): boolean {
  try {
    for (const signal of signals) process.kill(target, signal);
    return true;
  } catch {
    return false;
  }
}
