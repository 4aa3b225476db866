import type { Failure } from '../http/failure.js';
import { Histogram, type HistogramData } from './histogram.js';

/** One finished request. */
export interface Sample {
  /** What to count it under. Leave out the query, and anything secret. */
  url: string;
  /** When it ended, since the start of the run. */
  at: number;
  latency: number;
  /** How long after it was due it was sent, where requests have a schedule. */
  lateness?: number;
  /** How long it took to open a connection, if it had to. */
  connect?: number;
  /** From the end of the request to the start of the response, if one came. */
  firstByte?: number;
  /** 0 if there was no response. */
  status: number;
  bytes: number;
  /** Makes it count as failed. */
  failure?: Failure;
}

/** Statistics as plain data, which survives JSON, structured clone and Erlang's term format. */
export interface StatisticsData {
  total: TallyData;
  lateness: HistogramData;
  connect: HistogramData;
  firstByte: HistogramData;
  unsent: number;
  bytes: number;
  statuses: [status: number, count: number][];
  failures: FailureCount[];
  urls: [url: string, tally: TallyData][];
  interval: number;
  slots: [index: number, tally: TallyData][];
}

/** How many requests failed for one cause, with the message of the first. */
export interface FailureCount extends Failure {
  count: number;
}

interface TallyData {
  requests: number;
  failed: number;
  latency: HistogramData;
}

const MOST_URLS = 200;
const MOST_CAUSES = 100;
const MOST_SLOTS = 200;
const OTHERS = '(others)';
/** Failures that took the server's time. A refused connection is over at once, and would flatter the percentiles. */
const WAITED_IN_VAIN = new Set<string | undefined>([
  'timeout',
  'closed',
  'reset',
  'bad_response',
  'too_large',
  'stopped',
]);
/** Node's timers are no finer than this, so a request that is no later was sent on time. */
const TIMER_SLACK = 2;

/** The latency of a request that took `taken`, and was sent `lateness` after it was due: it counts from then. */
export function latencyOf(taken: number, lateness = 0): number {
  return lateness > TIMER_SLACK ? taken + lateness : taken;
}

/** The figures of a run, in bounded memory: further URLs count as "(others)", and the timeline grows coarser. */
export class Statistics {
  total = new Tally(3);
  lateness = new Histogram(3);
  connect = new Histogram(3);
  firstByte = new Histogram(3);
  /** Requests that fell due and were never sent. */
  unsent = 0;
  bytes = 0;
  statuses = new Map<number, number>();
  failures = new Map<string, FailureCount>();
  urls = new Map<string, Tally>();
  /** How long each slot of the timeline is. */
  interval = 100;
  slots = new Map<number, Tally>();

  record(sample: Sample): void {
    const { status, failure } = sample;
    this.total.record(sample);
    this.#url(sample.url).record(sample);
    this.#slot(sample.at).record(sample);
    this.bytes += sample.bytes;
    if (sample.lateness !== undefined) this.lateness.record(sample.lateness);
    if (sample.connect !== undefined) this.connect.record(sample.connect);
    if (sample.firstByte !== undefined) this.firstByte.record(sample.firstByte);
    if (status > 0) this.#countStatus(status, 1);
    if (failure !== undefined) this.#countFailure(failure, 1);
  }

  /** Counts the time that a request had waited when the run ended. It has no outcome, so it counts in nothing else. */
  recordUnanswered(waited: number): void {
    this.total.latency.record(waited);
  }

  /** The same for requests that fell due and were never sent. */
  recordUnsent(waited: number, count: number): void {
    this.unsent += count;
    this.total.latency.record(waited, count);
    this.lateness.record(waited, count);
  }

  /** Adds what another thread or node has counted, in a run with the same start. */
  merge(data: StatisticsData): void {
    this.total.merge(data.total);
    this.lateness.merge(data.lateness);
    this.connect.merge(data.connect);
    this.firstByte.merge(data.firstByte);
    this.unsent += data.unsent;
    this.bytes += data.bytes;
    for (const [status, count] of data.statuses) this.#countStatus(status, count);
    for (const failure of data.failures) this.#countFailure(failure, failure.count);
    for (const [url, tally] of data.urls) this.#url(url).merge(tally);
    while (this.interval < data.interval) this.#coarsen();
    for (const [index, tally] of data.slots) this.#slot(index * data.interval).merge(tally);
  }

  /** Hands over what has been counted since the last drain, and starts again from nothing. */
  drain(): StatisticsData {
    const data: StatisticsData = {
      total: this.total.toData(),
      lateness: this.lateness.toData(),
      connect: this.connect.toData(),
      firstByte: this.firstByte.toData(),
      unsent: this.unsent,
      bytes: this.bytes,
      statuses: [...this.statuses],
      failures: [...this.failures.values()],
      urls: [...this.urls].map(([url, tally]) => [url, tally.toData()]),
      interval: this.interval,
      slots: [...this.slots].map(([index, tally]) => [index, tally.toData()]),
    };
    Object.assign(this, new Statistics());
    return data;
  }

  #countStatus(status: number, count: number): void {
    this.statuses.set(status, (this.statuses.get(status) ?? 0) + count);
  }

  #countFailure({ cause, message }: Failure, count: number): void {
    if (this.failures.size >= MOST_CAUSES && !this.failures.has(cause)) cause = OTHERS;
    const known = this.failures.get(cause);
    if (known) known.count += count;
    else this.failures.set(cause, { cause, count, message: message.slice(0, 300) });
  }

  #url(url: string): Tally {
    return this.urls.get(url) ?? tallyIn(this.urls, this.urls.size < MOST_URLS ? url : OTHERS);
  }

  #slot(at: number): Tally {
    while (at >= this.interval * MOST_SLOTS) this.#coarsen();
    return tallyIn(this.slots, Math.max(0, Math.floor(at / this.interval)));
  }

  #coarsen(): void {
    const finer = this.slots;
    this.slots = new Map();
    this.interval *= 2;
    for (const [index, tally] of finer) {
      const other = this.slots.get(index >> 1);
      if (other) other.add(tally);
      else this.slots.set(index >> 1, tally);
    }
  }
}

/** Counts and latencies of some of the requests. */
export class Tally {
  requests = 0;
  failed = 0;
  readonly latency: Histogram;

  constructor(digits: 2 | 3) {
    this.latency = new Histogram(digits);
  }

  record({ status, latency, failure }: Sample): void {
    this.requests++;
    if (failure !== undefined) this.failed++;
    if (status > 0 || WAITED_IN_VAIN.has(failure?.cause)) this.latency.record(latency);
  }

  add(other: Tally): void {
    this.requests += other.requests;
    this.failed += other.failed;
    this.latency.add(other.latency);
  }

  merge(data: TallyData): void {
    this.requests += data.requests;
    this.failed += data.failed;
    this.latency.merge(data.latency);
  }

  toData(): TallyData {
    return { requests: this.requests, failed: this.failed, latency: this.latency.toData() };
  }
}

function tallyIn<Key>(tallies: Map<Key, Tally>, key: Key): Tally {
  let tally = tallies.get(key);
  if (tally === undefined) tallies.set(key, (tally = new Tally(2)));
  return tally;
}
