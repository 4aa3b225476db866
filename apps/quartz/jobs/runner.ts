import { exit, exited, isNormalExit, type Pid, type Self, spawn, WhitebeamError } from '../../../index.js';
import type { Plan } from './plan.js';
import type { Table } from './table.js';
import type { Job } from './types.js';

/** The most runs of one job that go on at once, and the most that wait. */
export const MAX_RUNS = 1000;

/**
 * The runs of one job, under its overlap policy. They are not linked to the scheduler: if its death took one along, the
 * restart would have to choose between losing that run and firing it twice.
 */
export class Runner {
  runs = 0;
  failures = 0;
  skipped = 0;
  lastRun: number | undefined;
  lastError: unknown;
  readonly pids: Pid[] = [];
  /** When each waiting run was due. */
  readonly waiting: number[] = [];
  readonly #job: Job;
  readonly #plan: Plan;
  readonly #table: Table;
  readonly #onIdle: () => void;

  constructor(job: Job, plan: Plan, table: Table, onIdle: () => void) {
    this.#job = job;
    this.#plan = plan;
    this.#table = table;
    this.#onIdle = onIdle;
  }

  /** Starts or queues a run, or gives `false` if it is dropped. */
  request(due: number): boolean {
    const { overlap } = this.#plan;
    const isBusy = this.pids.length > 0;
    if ((isBusy && overlap === 'skip') || Math.max(this.pids.length, this.waiting.length) >= MAX_RUNS) {
      this.skipped++;
      return false;
    }
    if (overlap === 'queue') {
      this.waiting.push(due);
      this.proceed();
      return true;
    }
    const replaced = overlap === 'replace' ? [...this.pids] : [];
    this.#start(due);
    // Last, since an abort runs the user's listeners.
    for (const pid of replaced) exit(pid, 'kill');
    return true;
  }

  /** Starts the run that has waited longest, if its turn has come. */
  proceed(): void {
    if (this.pids.length === 0 && this.waiting.length > 0 && this.#table.isOpen) this.#start(this.waiting.shift()!);
  }

  #start(due: number): void {
    const { runtime, runs } = this.#table;
    const count = ++this.runs;
    const label = `quartz job ${this.#job.name ?? this.#job.id}`;
    const pid = spawn((self) => this.#perform(self, due, count), { runtime, label });
    this.lastRun = runtime.clock.now();
    this.pids.push(pid);
    runs.add(pid);
    void exited(pid).then((reason) => {
      const wasReplaced = reason === 'killed' && this.#plan.overlap === 'replace' && count < this.runs;
      if (!isNormalExit(reason) && !wasReplaced) {
        this.failures++;
        this.lastError = reason;
      }
      runs.delete(pid);
      this.pids.splice(this.pids.indexOf(pid), 1);
      this.proceed();
      if (this.pids.length === 0) this.#onIdle();
    });
  }

  #perform(self: Self, due: number, count: number): unknown {
    const { action, timeout } = this.#plan;
    if (typeof action !== 'function') return self.send(action.to, action.message);
    if (timeout !== Infinity) {
      self.setTimer(timeout, () => self.exit(new WhitebeamError('timeout', `The run took more than ${timeout} ms`)));
    }
    return action({
      self,
      job: this.#job,
      scheduledAt: new Date(due),
      count,
      get signal() {
        return self.signal;
      },
    });
  }
}
