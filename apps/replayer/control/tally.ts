import {
  allowsFailures,
  busyThreadWarning,
  createReport,
  latencyOf,
  lateThreadWarning,
  type Report,
  type ReportWarning,
  type Section,
  Statistics,
  type Threshold,
} from '../../../support/traffic/index.js';
import { formatNumber, formatTime } from '../../../support/traffic/tables.js';
import { ANSWERED, FIELDS, type ResultBatch, type SendOptions, WIDTH } from '../ring/protocol.js';

/** What became of the requests. Once a replay has ended, the last four add up to `total`. */
export interface Totals {
  /** With a `duration` or an endless `loop`, it grows as requests fall due. */
  total: number;
  /** Sent and answered, with whatever status. */
  sent: number;
  /** Got no whole response or, for an rpc, an error. */
  failed: number;
  /** Never sent: the pool was full and `drop` is set, or the replay was stopped first. */
  dropped: number;
  /** Not yet reported by a node when it died. Some of these may have been sent. */
  lost: number;
}

/** Requests whose status was not the recorded one. */
export interface Mismatch {
  /** The method and the path. */
  url: string;
  recorded: number;
  status: number;
  count: number;
}

/** The figures of a replay: flood's report, and more. `requests` is `sent` and `failed` together, less any warm-up. */
export interface ReplayReport extends Report, Totals {
  speed: number;
  /** Requests a second that the log and the speed ask for. It is missing at full speed. */
  requestedRate?: number;
  /** Malformed records, which are not in `total`. */
  skipped: number;
  nodes: (Totals & { node: string })[];
  /** How many statuses were not the recorded ones. */
  mismatched: number;
  /** The commonest first. After 200 kinds, the URL is "(others)". */
  mismatches: Mismatch[];
  /** Whether every request was sent and no threshold was breached. With a threshold on `failed`, that judges failures. */
  passed: boolean;
}

export interface Circumstances {
  title: string;
  duration: number;
  /** How long one pass over the log takes at its own speed. */
  span: number;
  speed: number;
  workers: number;
  skipped: number;
  thresholds: Threshold[];
  interrupted: boolean;
}

/** @internal The counts that a threshold may name in the replayer alone. */
export const OWN_COUNTS = ['mismatched'];

const COUNTS = ['total', 'sent', 'failed', 'dropped', 'lost'] as const;
const MOST_MISMATCHES = 200;

/** Counts the batches of one replay. */
export class Tally {
  readonly nodes: ReplayReport['nodes'];
  readonly #statistics = new Statistics();
  readonly #mismatches = new Map<string, Mismatch>();
  readonly #shares: number[];
  readonly #warmup: number;
  /** Whether it cannot be known beforehand how many requests there will be. */
  readonly #isOpenEnded: boolean;
  readonly #late = { pool: 0, thread: 0 };
  readonly #loads: number[];
  /** Whether any status could be compared with a recorded one. If none could, a threshold on that must not pass. */
  #hasCompared = false;

  constructor(members: readonly { node: string; requests: number }[], options: SendOptions) {
    const { loop = 1, duration = Infinity, warmup = 0 } = options;
    this.#shares = members.map(({ requests }) => requests);
    this.#loads = members.map(() => 0);
    this.#warmup = warmup;
    this.#isOpenEnded = loop === Infinity || duration < Infinity;
    this.nodes = members.map(({ node, requests }) => ({
      node,
      total: this.#isOpenEnded ? 0 : requests * loop,
      sent: 0,
      failed: 0,
      dropped: 0,
      lost: 0,
    }));
  }

  add({ index, samples, labels, failures, dropped, late, load }: ResultBatch): void {
    const node = this.nodes[index]!;
    node.dropped += dropped;
    if (this.#isOpenEnded) node.total += dropped + samples.length / WIDTH;
    this.#late.pool += late.pool;
    this.#late.thread += late.thread;
    this.#loads[index] = load;
    const timeAt = (place: number): number | undefined => (samples[place]! < 0 ? undefined : samples[place]);
    for (let at = 0; at < samples.length; at += WIDTH) {
      const fault = samples[at + FIELDS.failure]!;
      const failure = fault < 0 ? undefined : failures[fault];
      if (failure) node.failed++;
      else node.sent++;
      const [end, taken] = [samples[at + FIELDS.at]!, samples[at + FIELDS.taken]!];
      const lateness = timeAt(at + FIELDS.lateness);
      if (this.#warmup > 0 && end - taken - (lateness ?? 0) < this.#warmup) continue;
      const url = labels[samples[at + FIELDS.label]!]!;
      const [status, recorded] = [samples[at + FIELDS.status]!, samples[at + FIELDS.recorded]!];
      this.#statistics.record({
        url,
        at: end - this.#warmup,
        latency: latencyOf(taken, lateness),
        lateness,
        connect: timeAt(at + FIELDS.connect),
        firstByte: timeAt(at + FIELDS.firstByte),
        status,
        bytes: samples[at + FIELDS.bytes]!,
        failure,
      });
      if (status === 0 || recorded === 0) continue;
      this.#hasCompared = true;
      if (status !== recorded) this.#countMismatch(url, recorded, status);
    }
  }

  /** Accounts for what is left of a node's share. */
  settle(index: number, as: 'dropped' | 'lost'): void {
    const node = this.nodes[index]!;
    // Of a replay with no set length, a node that dies loses the rest of its pass.
    const share = this.#shares[index]!;
    if (this.#isOpenEnded && as === 'lost' && share > 0) node.total += share - (node.total % share);
    node[as] += node.total - node.sent - node.failed - node.dropped - node.lost;
  }

  totals(): Totals {
    const sum = (key: keyof Totals): number => this.nodes.reduce((total, node) => total + node[key], 0);
    return Object.fromEntries(COUNTS.map((key) => [key, sum(key)])) as unknown as Totals;
  }

  report({ span, speed, workers, skipped, ...rest }: Circumstances): ReplayReport {
    const totals = this.totals();
    const nodes = this.nodes.map((node) => ({ ...node }));
    const mismatches = [...this.#mismatches.values()].map((one) => ({ ...one })).sort((a, b) => b.count - a.count);
    const mismatched = mismatches.reduce((sum, { count }) => sum + count, 0);
    const perPass = this.#shares.reduce((sum, share) => sum + share, 0);
    const requestedRate = span > 0 && speed < Infinity ? (1000 * perPass * speed) / span : undefined;
    const facts = {
      speed: speed === Infinity ? 'max' : speed,
      workers,
      ...(this.#warmup > 0 && { warmup: formatTime(this.#warmup) }),
      ...(requestedRate && { 'requested rate': `${Number(requestedRate.toPrecision(4))}/s` }),
      ...(skipped > 0 && { 'malformed records': skipped }),
    };
    const rows = [...nodes, ...(nodes.length > 1 ? [{ node: 'all', ...totals }] : [])];
    const sections: Section[] = [
      {
        title: 'Totals',
        columns: ['node', ...COUNTS],
        rows: rows.map((row) => [row.node, ...COUNTS.map((key) => row[key])]),
      },
      {
        title: 'Statuses that differ from the recorded ones',
        columns: ['request', 'recorded', 'now', 'requests'],
        rows: mismatches.map(({ url, recorded, status, count }) => [url, recorded, status, count]),
      },
    ];
    const warnings = this.#warnings(totals, workers);
    const counts = { mismatched: this.#hasCompared ? mismatched : NaN };
    const report = createReport(this.#statistics, { ...rest, facts, sections, counts, warnings });
    const { [ANSWERED]: calls, ...statuses } = report.statuses;
    const mayFail = allowsFailures(rest.thresholds.map(({ text }) => text));
    const isWhole = totals.sent + (mayFail ? totals.failed : 0) === totals.total;
    return {
      ...report,
      ...totals,
      statuses: calls ? { ...statuses, rpc: calls } : statuses,
      speed,
      ...(requestedRate && { requestedRate }),
      skipped,
      nodes,
      mismatched,
      mismatches,
      passed: isWhole && !this.#isAllWarmup(totals) && !report.thresholds.some(({ breached }) => breached),
    };
  }

  #isAllWarmup({ sent }: Totals): boolean {
    return sent > 0 && this.#statistics.total.requests === 0;
  }

  #warnings(totals: Totals, workers: number): ReportWarning[] {
    const { total } = totals;
    const { pool, thread } = this.#late;
    const message =
      `The speed was not kept: ${formatNumber(pool)} of ${formatNumber(total)} requests found all ${workers} workers ` +
      'busy. Their wait counts as latency. If the server can take more requests at once, the pool was the limit: raise it.';

    return [
      ...busyThreadWarning('The replayer', Math.max(0, ...this.#loads), 'Give it more threads or more machines.'),
      ...(pool > total / 100 ? [{ code: 'workers', message }] : []),
      ...lateThreadWarning('The replayer', thread, total),
      ...(this.#isAllWarmup(totals)
        ? [{ code: 'warmup', message: 'The replay ended within its warm-up, so nothing was measured.' }]
        : []),
    ];
  }

  #countMismatch(path: string, recorded: number, status: number): void {
    const kind = `${recorded} ${status} `;
    const url = this.#mismatches.size < MOST_MISMATCHES || this.#mismatches.has(kind + path) ? path : '(others)';
    const known = this.#mismatches.get(kind + url);
    if (known) known.count++;
    else this.#mismatches.set(kind + url, { url, recorded, status, count: 1 });
  }
}
