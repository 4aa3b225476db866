import type { Endpoint } from '../identity/endpoint.js';
import type { Process } from '../lifecycle/process.js';
import type { Reporter } from '../report/reporter.js';
import type { OpenTelemetryApi } from './open-telemetry.js';
import type { Runtime } from './runtime.js';
import { type Scheduler, scheduler } from '../scheduler/scheduler.js';
import type { Clock } from '../time/clock.js';
import { TimerQueue } from '../time/timer-queue.js';

/** How a runtime reaches names on other nodes. Distribution installs one. */
export interface Router {
  /** The process registered as `name` on `node`. */
  named(name: string, node: string): Endpoint | undefined;
}

/** The private side of a {@link Runtime}: its processes, names, timers and settings. */
export class Kernel {
  scheduler: Scheduler = scheduler;
  timers: TimerQueue;
  readonly names = new Map<string, Process>();
  readonly runtime: Runtime;
  readonly clock: Clock;
  /** What `runtime.stop()` awaits before it stops the remaining processes, last first. */
  readonly beforeStop: (() => Promise<void>)[] = [];
  /** What it awaits after them. */
  readonly afterStop = new Set<() => Promise<void>>();
  reporter!: Reporter;
  router: Router | undefined;
  freezeMessages = false;
  containStrayErrors = false;
  carryContext = false;
  openTelemetry: OpenTelemetryApi | undefined;
  /** A step of this many milliseconds is reported. */
  longSchedule = Infinity;
  /** How many have been. */
  longSteps = 0;
  /** Where chance comes from, such as a backoff's jitter. A test that must repeat exactly replaces it. */
  random = (): number => Math.random();
  /** How many calls of `runtime.stop()` have not finished. */
  stopsUnderWay = 0;
  /** How many processes are alive. */
  processCount = 0;
  spawned = 0;
  // The process table is a list threaded through the processes: a spawn or an exit costs no hashing.
  #first: Process | undefined;
  #last: Process | undefined;

  constructor(runtime: Runtime, clock: Clock) {
    this.runtime = runtime;
    this.clock = clock;
    this.timers = new TimerQueue(clock, scheduler);
  }

  add(process: Process): void {
    process.older = this.#last;
    if (this.#last === undefined) this.#first = process;
    else this.#last.younger = process;
    this.#last = process;
    this.processCount++;
    this.spawned++;
  }

  /** Forgets a process that has been cleaned up. */
  remove(process: Process): void {
    const { older, younger } = process;
    if (older === undefined) this.#first = younger;
    else older.younger = younger;
    if (younger === undefined) this.#last = older;
    else younger.older = older;
    process.older = process.younger = undefined;
  }

  /** The live processes, oldest first. */
  processes(): Process[] {
    return this.records().filter((process) => process.alive);
  }

  /** The processes that are alive or still cleaning up, oldest first. */
  records(): Process[] {
    const all: Process[] = [];
    for (let process = this.#first; process !== undefined; process = process.younger) all.push(process);
    return all;
  }
}

/** State that a module keeps for each runtime, made on first use. */
export function perKernel<T>(make: (kernel: Kernel) => T): (kernel: Kernel) => T {
  const made = new WeakMap<Kernel, T>();
  return (kernel) => {
    if (!made.has(kernel)) made.set(kernel, make(kernel));
    return made.get(kernel)!;
  };
}
