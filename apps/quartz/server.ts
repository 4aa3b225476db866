/** The scheduler's process: it holds the one timer, and fires what is due. */
import {
  checkOptions,
  defineServer,
  isExit,
  isNormalExit,
  noreply,
  provideStatus,
  reply,
  rules,
  type Self,
  stop,
  type Timer,
} from '../../index.js';
import type { Store } from '../../behaviours/entities/index.js';
import { zoneOf } from './calendar/zone.js';
import { claimJobs } from './custody.js';
import { Register } from './jobs/register.js';
import type { Table } from './jobs/table.js';
import { durationFrom } from './jobs/triggers.js';

/** The settings of a scheduler. */
export interface SchedulerOptions {
  /** The zone of jobs that name none; the system's by default. */
  zone?: string;
  /** How often to look whether the wall clock has jumped, as after a suspend; 60,000 ms by default. */
  recheck?: number;
  /**
   * From `openStore` in `whitebeam/entities`. Named jobs then remember their last run, and each of their runs is started
   * by one of the schedulers that share the store.
   */
  store?: Store;
}

/** The most jobs that are fired before the event loop has a turn. */
const BATCH = 1000;
const WAKE = Symbol('wake');

/** @internal */
export const Server = defineServer({
  name: 'quartz',
  init(options: SchedulerOptions | undefined = {}, self) {
    checkSettings(options);
    self.trapExit = true;
    const { table, name } = claimJobs(self, options);
    table.zone = zoneOf(options.zone);
    table.register = options.store && new Register(options.store, self.runtime);
    provideStatus(self, 'quartz', () => table.status(name ?? self.pid.toString()));
    return new Alarm(self, table, options.recheck ?? 60_000);
  },
  handleCall: { ready: (_, alarm) => reply(undefined, alarm) },
  handleInfo(message, alarm) {
    if (message === WAKE) alarm.ring();
    // Exits are trapped only to stop the runs, so a signal that would end another process ends this one.
    return isExit(message) && message.reason !== 'normal' ? stop(message.reason) : noreply(alarm);
  },
  terminate(reason, { table }) {
    if (!isNormalExit(reason)) return;
    // A shutdown may be the first half of a restart, as under one_for_all.
    if (reason === 'normal') table.close();
    else if (table.state === 'served') table.state = 'shut_down';
    return table.endRuns('shutdown');
  },
  redact: ({ table }) => ({ jobs: table.size, running: table.runs.size }),
});

/** @internal */
export function checkSettings(options: SchedulerOptions): void {
  checkOptions('The scheduler', options, { zone: rules.text, recheck: durationFrom(1), store: storeRule });
  zoneOf(options.zone);
}

const storeRule = {
  expected: 'a store, as `await openStore(…)` gives',
  test: (value: unknown) => typeof (value as Store | null)?.commit === 'function',
};

class Alarm {
  readonly table: Table;
  readonly #self: Self;
  readonly #recheck: number;
  #timer: Timer | undefined;
  #ringsAt = Infinity;

  constructor(self: Self, table: Table, recheck: number) {
    this.table = table;
    this.#self = self;
    this.#recheck = recheck;
    table.onChange = () => this.#set();
    this.#set();
  }

  /** The clocks are read afresh, so a wake that is early, late or spare does no harm. */
  ring(): void {
    this.#ringsAt = -Infinity;
    this.table.followClock();
    for (let count = 0; count < BATCH && this.table.state === 'served'; count++) {
      const upcoming = this.table.upcoming();
      if (upcoming === undefined || upcoming.delay > 0) break;
      upcoming.entry.fire();
    }
    this.#ringsAt = Infinity;
    this.#set();
  }

  #set(): void {
    if (this.#ringsAt === -Infinity) return;
    const upcoming = this.table.upcoming();
    const delay = upcoming
      ? Math.max(0, Math.min(upcoming.delay, upcoming.onWall ? this.#recheck : Infinity))
      : Infinity;
    const ringsAt = this.#self.runtime.clock.monotonic() + delay;
    // A timer that is too early stays, but one with nothing to wait for would keep Node running.
    if (upcoming && ringsAt >= this.#ringsAt) return;
    this.#timer?.cancel();
    this.#timer = upcoming && this.#self.sendAfter(delay, this.#self.pid, WAKE);
    this.#ringsAt = ringsAt;
  }
}
