// What passes between the manager of a run and its workers, which may be on other threads.
import type { ConnectOptions } from '../../../support/http/index.js';
import type { StatisticsData } from '../../../support/traffic/index.js';
import type { FloodOptions } from '../options.js';

/** The options of a run that its workers need, with the defaults filled in. */
export interface RunSettings extends Pick<FloodOptions, 'duration' | 'requests' | 'rate' | 'plugins'> {
  connect: ConnectOptions;
  seed: number;
  timeout: number;
  warmup: number;
  /** 0 if redirects are not followed. */
  maxRedirects: number;
  workers: number;
}

export type WorkerCommand = { type: 'begin' | 'interrupt' | 'finish' } | { type: 'written'; length: number };

/** What a worker tells the manager, ten times a second. The last one has the `result`. */
export interface WorkerUpdate {
  type: 'update';
  worker: number;
  output: string;
  requests: number;
  failed: number;
  farmers: number;
  result?: WorkerResult;
}

export interface WorkerResult {
  statistics: StatisticsData;
  /** Without the warm-up. */
  duration: number;
  counts: WorkerCounts;
  /** How busy the thread was, from 0 to 1. */
  load: number;
  crashes: [farmer: string, reason: string][];
}

/** What the statistics do not tell of a run. Each can be summed over the workers. */
export interface WorkerCounts {
  /** Requests that were sent, and given up at an interrupt or a crash. */
  abandoned: number;
  redirects: number;
  warmupRequests: number;
  warmupFailures: number;
  /** Requests that were sent late because no farmer was free. */
  lateForFarmers: number;
  /** Requests that were sent late though a farmer was ready. */
  lateForThread: number;
  /** How long farmers waited for the output to be written. */
  waitedForOutput: number;
  /** How long farmers waited to see whether a server would close. */
  waitedForClose: number;
}
