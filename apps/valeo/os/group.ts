import { setTimeout as sleep } from 'node:timers/promises';
import { execa } from 'execa';
import type { Clock } from '../../../index.js';
import type { ProgramExit } from '../types.js';
import { host } from './host.js';
import { membersOf } from './process-table.js';
import type { Child } from './spawn.js';
import { forgetGroup, watchGroup } from './watcher.js';

/** How long descendants are waited for after SIGKILL. One that is stuck in the kernel may never go. */
const KILL_WAIT = 1000;

/** A program and its descendants. When the program ends, so do the rest. */
export class Group {
  readonly id: number;
  /** Resolves with the program's own exit, once the whole group is gone. */
  readonly gone: Promise<ProgramExit>;
  readonly #clock: Clock;
  readonly #stopSignal: NodeJS.Signals;
  readonly #grace: number;
  #cancelKill: (() => void) | undefined;
  #killedAt = Infinity;
  /** From here on the id may be someone else's. */
  #over = false;

  constructor(child: Child, clock: Clock, stopSignal: NodeJS.Signals, grace: number) {
    this.id = child.pid;
    this.#clock = clock;
    this.#stopSignal = stopSignal;
    this.#grace = grace;
    this.gone = new Promise((resolve) => {
      child.once('exit', (status, signal) => resolve(this.#sweep().then(() => ({ type: 'exit', status, signal }))));
    });
  }

  watch(): Promise<void> {
    return watchGroup(this.id, this.#stopSignal, this.#grace);
  }

  signal(signal: NodeJS.Signals | 0): boolean {
    if (this.#over) return false;
    if (host.windows) {
      void execa('taskkill', ['/pid', String(this.id), '/t', '/f'], { reject: false, stdio: 'ignore' });
      return true;
    }
    try {
      return process.kill(-this.id, signal);
    } catch {
      return false;
    }
  }

  /** Asks the group to stop, once, and kills it after the grace period. */
  stop(): void {
    if (this.#cancelKill !== undefined || !this.signal(this.#stopSignal)) return;
    // A suspended program acts on no signal until it runs again.
    if (!host.windows) this.signal('SIGCONT');
    this.#cancelKill = this.#clock.wake(this.#grace, () => this.kill(), true);
  }

  kill(): void {
    this.#killedAt = Math.min(this.#killedAt, performance.now());
    this.signal('SIGKILL');
  }

  /** Polls in real time, as it waits for the system, which no virtual clock moves. */
  async #sweep(): Promise<void> {
    for (let pause = 2; !host.windows && this.signal(0); pause = Math.min(pause * 2, 50)) {
      this.stop();
      await sleep(pause);
      if (performance.now() - this.#killedAt > KILL_WAIT) break;
      // Zombies count as members until PID 1 reaps them, which in a container may be never.
      if ((await membersOf(this.id))?.length === 0) {
        // The scan may have missed a process that was forked while it ran.
        this.kill();
        break;
      }
    }
    this.#over = true;
    this.#cancelKill?.();
    forgetGroup(this.id);
  }
}
