import { checkValue, exit, exited, type Pid, type Runtime, type Status, WhitebeamError } from '../../../index.js';
import { type Zone, zoneOf } from '../calendar/zone.js';
import { Agenda } from './agenda.js';
import { ClockWatch } from './clock-watch.js';
import { Entry } from './entry.js';
import { type Plan, planOf } from './plan.js';
import type { Register } from './register.js';
import { Share } from './share.js';
import type { TriggerMaker } from './triggers.js';
import type { Action, Job, JobInfo, JobOptions } from './types.js';

const STATUS_ROWS = 100;

const storedNameRule = {
  expected: 'up to 1,024 bytes of well-formed text',
  test: (name: unknown) => Buffer.byteLength(name as string) <= 1024 && !/\p{Surrogate}/u.test(name as string),
};

/**
 * A scheduler's jobs. Like a public ETS table with an heir, it outlives the process that serves it and callers change it
 * directly, so there is no request that a kill could lose or leave in doubt.
 */
export class Table {
  readonly runtime: Runtime;
  readonly runs = new Set<Pid>();
  /** `crashed` and `shut_down` both await a restart, but only after a crash is one to be counted on. */
  state: 'served' | 'crashed' | 'shut_down' | 'closed' = 'served';
  zone: Zone = zoneOf(undefined);
  /** Present if the scheduler has a store. */
  register: Register | undefined;
  /** Told when the next time to wake may have changed. */
  onChange: (() => void) | undefined;
  readonly #entries = new Map<number, Entry>();
  readonly #named = new Map<string, Entry>();
  readonly #wall = new Agenda<Entry>();
  readonly #steady = new Agenda<Entry>();
  readonly #clockWatch: ClockWatch;
  /** One listener for each signal, however many jobs it cancels. */
  readonly #tied = new Map<AbortSignal, { entries: Set<Entry>; abort: () => void }>();

  constructor(runtime: Runtime) {
    this.runtime = runtime;
    this.#clockWatch = new ClockWatch(runtime.clock);
  }

  get size(): number {
    return this.#entries.size;
  }

  get isOpen(): boolean {
    return this.state === 'served' || this.state === 'crashed';
  }

  mustBeOpen(): void {
    if (!this.isOpen) throw new WhitebeamError('noproc', 'The scheduler has been stopped');
  }

  add(make: TriggerMaker, action: Action, options: JobOptions = {}): Job | Promise<Job> {
    this.mustBeOpen();
    this.followClock();
    const plan = planOf(make, action, options, this.runtime.clock.now(), this.zone);
    if (plan.name !== undefined && this.#named.has(plan.name)) {
      throw new WhitebeamError('already_started', `There is already a job named "${plan.name}"; cancel it first`);
    }
    const entry = new Entry(this, plan, this.#shareOf(plan));
    this.#entries.set(entry.id, entry);
    if (plan.name !== undefined) this.#named.set(plan.name, entry);
    for (const signal of plan.signals) this.#tie(entry, signal);
    entry.begin();
    return entry.recalled?.then(() => entry.job) ?? entry.job;
  }

  remove(entry: Entry): void {
    if (!this.#entries.delete(entry.id)) return;
    const { name, signals } = entry.plan;
    if (name !== undefined) this.#named.delete(name);
    for (const signal of signals) this.#untie(entry, signal);
    this.dequeue(entry);
  }

  find(key: number | string): Job | undefined {
    return (typeof key === 'string' ? this.#named.get(key) : this.#entries.get(key))?.job;
  }

  list(limit = Infinity): JobInfo[] {
    this.followClock();
    const infos: JobInfo[] = [];
    for (const entry of this.#entries.values()) if (infos.push(entry.info()) >= limit) break;
    return infos;
  }

  cancelAll(): number {
    return [...this.#entries.values()].filter((entry) => entry.cancel()).length;
  }

  enqueue(entry: Entry): void {
    (entry.isOnWall ? this.#wall : this.#steady).add(entry);
    this.onChange?.();
  }

  dequeue(entry: Entry): void {
    (entry.isOnWall ? this.#wall : this.#steady).remove(entry);
    this.onChange?.();
  }

  /** Tells every job if the system's clock has been set since the last look. */
  followClock(): void {
    const step = this.#clockWatch.look();
    if (step !== undefined) for (const entry of this.#entries.values()) entry.follow(step);
  }

  /** The job that is due first, and in how long. `onWall` says whether any job goes by the wall clock. */
  upcoming(): { entry: Entry; delay: number; onWall: boolean } | undefined {
    const [wall, steady] = [this.#wall.first, this.#steady.first];
    const wallDelay = wall ? wall.wakeAt - this.runtime.clock.now() : Infinity;
    const steadyDelay = steady ? steady.wakeAt - this.runtime.clock.monotonic() : Infinity;
    const entry = wallDelay <= steadyDelay ? wall : steady;
    return entry && { entry, delay: Math.min(wallDelay, steadyDelay), onWall: wall !== undefined };
  }

  /** Takes the table into service, for the first time or after a restart. */
  serve(): void {
    const wasHeld = this.state === 'shut_down';
    this.state = 'served';
    if (wasHeld) for (const entry of this.#entries.values()) entry.proceed();
  }

  close(): void {
    this.state = 'closed';
    this.cancelAll();
  }

  /** Signals every run, and resolves when their clean-up is over. */
  async endRuns(reason: 'shutdown' | 'kill'): Promise<void> {
    const pids = [...this.runs];
    for (const pid of pids) exit(pid, reason);
    await Promise.all(pids.map((pid) => exited(pid)));
  }

  status(scheduler: string): Status {
    const rows = this.list(STATUS_ROWS).map((info) => {
      const { id, name, schedule, zone, state, runs, running, failures, skipped } = info;
      const [next, last] = [info.nextRun?.toISOString(), info.lastRun?.toISOString()];
      return { scheduler, job: name ?? id, schedule, zone, state, next, last, runs, running, failures, skipped };
    });
    return { values: { scheduler, jobs: this.size, running: this.runs.size }, rows };
  }

  /** A delay is counted from one instance's own call, so there is nothing in it to share. Other times are by the wall. */
  #shareOf(plan: Plan): Share | undefined {
    if (this.register === undefined || plan.name === undefined || (plan.steady && !plan.next)) return undefined;
    checkValue('The name of a job that is stored', plan.name, storedNameRule);
    plan.steady = false;
    return new Share(this.register, this.runtime, plan.name);
  }

  #tie(entry: Entry, signal: AbortSignal): void {
    let tie = this.#tied.get(signal);
    if (tie === undefined) {
      const entries = new Set<Entry>();
      this.#tied.set(signal, (tie = { entries, abort: () => entries.forEach((each) => each.cancel()) }));
      signal.addEventListener('abort', tie.abort);
    }
    tie.entries.add(entry);
  }

  #untie(entry: Entry, signal: AbortSignal): void {
    const { entries, abort } = this.#tied.get(signal)!;
    entries.delete(entry);
    if (entries.size > 0) return;
    this.#tied.delete(signal);
    signal.removeEventListener('abort', abort);
  }
}
