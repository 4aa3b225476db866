import { exit, exited, isNormalExit, type Pid, type Self, spawn, WhitebeamError } from '../../../index.js';
import type { Plan } from './plan.js';
import type { Table } from './table.js';
import type { Job } from './types.js';

/** The most runs of one job that go on at once, and the most that wait. */
export const MAX_RUNS = 1000;
/** How long a run waits for the clean-up of the one that it replaces: a supervisor's default for a restart. */
const CLEAN_UP_TIME = 5000;

interface Request {
  due: number;
  despitePause: boolean;
}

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
  /** While it is set, only the runs that `runNow` asked for begin. */
  isPaused = false;
  /** The runs that are going or cleaning up, and that a new one would overlap. */
  readonly #current = new Set<Pid>();
  /** The runs that were ended to make way for another, until their clean-up is over. */
  readonly #replaced = new Set<Pid>();
  #waiting: Request[] = [];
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

  get running(): number {
    return this.#current.size;
  }

  get hasWaiting(): boolean {
    return this.#waiting.length > 0;
  }

  /** Queues a run for {@link proceed} to start, or gives `false` if it is dropped. */
  request(due: number, { despitePause = false } = {}): boolean {
    const { overlap } = this.#plan;
    const [waiting] = this.#waiting;
    if (overlap === 'replace' && waiting !== undefined) {
      // The run that is waiting to replace another stands for this one too.
      waiting.due = due;
      waiting.despitePause ||= despitePause;
      this.skipped++;
      return despitePause;
    }
    if ((overlap === 'skip' && this.running > 0) || Math.max(this.running, this.#waiting.length) >= MAX_RUNS) {
      this.skipped++;
      return false;
    }
    this.#waiting.push({ due, despitePause });
    return true;
  }

  /** Starts the run that has waited longest, or makes way for it. */
  proceed(): void {
    const index = this.#waiting.findIndex(({ despitePause }) => despitePause || !this.isPaused);
    if (index < 0 || !this.#table.isOpen) return;
    const { overlap } = this.#plan;
    if (this.running === 0 || overlap === 'allow') this.#start(this.#waiting.splice(index, 1)[0]!.due);
    else if (overlap === 'replace') for (const pid of [...this.#current]) this.#replace(pid);
  }

  dropWaiting(): void {
    this.#waiting = [];
  }

  #start(due: number): void {
    const { runtime, runs } = this.#table;
    const count = ++this.runs;
    const label = `quartz job ${this.#job.name ?? this.#job.id}`;
    const pid = spawn((self) => this.#perform(self, due, count), { runtime, label });
    this.lastRun = runtime.clock.now();
    this.#current.add(pid);
    runs.add(pid);
    void exited(pid).then((reason) => {
      const wasReplaced = this.#replaced.delete(pid) && reason === 'killed';
      if (!isNormalExit(reason) && !wasReplaced) {
        this.failures++;
        this.lastError = reason;
      }
      runs.delete(pid);
      this.#makeWay(pid);
    });
  }

  #replace(pid: Pid): void {
    if (this.#replaced.has(pid)) return;
    this.#replaced.add(pid);
    // A clean-up that hangs must not silence the job.
    const cancelTimer = this.#table.runtime.clock.wake(CLEAN_UP_TIME, () => this.#makeWay(pid), true);
    void exited(pid).then(cancelTimer);
    exit(pid, 'kill');
  }

  #makeWay(pid: Pid): void {
    if (!this.#current.delete(pid)) return;
    this.proceed();
    if (this.running === 0) this.#onIdle();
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
