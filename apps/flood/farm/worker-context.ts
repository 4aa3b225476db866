import type { Clock } from '../../../index.js';
import { Engine } from '../../../support/http/index.js';
import { Statistics } from '../../../support/traffic/index.js';
import type { RunSettings, WorkerCounts } from './messages.js';
import { OutputBuffer } from './output.js';
import { Schedule } from './schedule.js';

/** What the farmers of one worker share. */
export class WorkerContext {
  readonly settings: RunSettings;
  /** Which of the run's workers this is, from 0. */
  readonly index: number;
  readonly clock: Clock;
  readonly engine: Engine;
  readonly schedule: Schedule;
  readonly output = new OutputBuffer();
  readonly statistics = new Statistics();
  readonly counts: WorkerCounts = {
    abandoned: 0,
    redirects: 0,
    warmupRequests: 0,
    warmupFailures: 0,
    lateForFarmers: 0,
    lateForThread: 0,
    waitedForOutput: 0,
    waitedForClose: 0,
  };
  /** Added to a monotonic time, it gives the time since 1970. */
  epoch = 0;

  constructor(settings: RunSettings, index: number, clock: Clock) {
    this.settings = settings;
    this.index = index;
    this.clock = clock;
    this.schedule = new Schedule(settings, index, clock);
    this.engine = new Engine({ ...settings.connect, clock, timeout: settings.timeout });
    this.engine.checksPersistence = settings.rate === undefined;
  }

  begin(): void {
    this.schedule.start = this.clock.monotonic();
    this.epoch = this.clock.now() - this.schedule.start;
  }
}
