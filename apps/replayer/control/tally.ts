import { createReport, type Report, type Section, Statistics, type Threshold } from '../../../support/traffic/index.js';
import { ANSWERED, type Bulletin, FIELDS, WIDTH } from '../ring/protocol.js';

/** What became of the requests. Once a replay has ended, the last four add up to `total`. */
export interface Totals {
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

/** The figures of a replay: flood's report, and more. `requests` is `sent` and `failed` together. */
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
  /** From the log's first request to its last. */
  span: number;
  speed: number;
  workers: number;
  skipped: number;
  thresholds: Threshold[];
  interrupted: boolean;
}

const COUNTS = ['total', 'sent', 'failed', 'dropped', 'lost'] as const;
const MOST_MISMATCHES = 200;

/** Counts the bulletins of one replay. */
export class Tally {
  readonly nodes: ReplayReport['nodes'];
  readonly #statistics = new Statistics();
  readonly #mismatches = new Map<string, Mismatch>();

  constructor(members: readonly { node: string; requests: number }[]) {
    this.nodes = members.map(({ node, requests }) => ({
      node,
      total: requests,
      sent: 0,
      failed: 0,
      dropped: 0,
      lost: 0,
    }));
  }

  add({ index, samples, labels, failures, dropped }: Bulletin): void {
    const node = this.nodes[index]!;
    node.dropped += dropped;
    for (let at = 0; at < samples.length; at += WIDTH) {
      const url = labels[samples[at + FIELDS.label]!]!;
      const fault = samples[at + FIELDS.failure]!;
      const failure = fault < 0 ? undefined : failures[fault];
      const [status, recorded] = [samples[at + FIELDS.status]!, samples[at + FIELDS.recorded]!];
      const lateness = samples[at + FIELDS.lateness]!;
      this.#statistics.record({
        url,
        at: samples[at + FIELDS.at]!,
        latency: samples[at + FIELDS.latency]!,
        lateness: lateness < 0 ? undefined : lateness,
        status,
        bytes: samples[at + FIELDS.bytes]!,
        failure,
      });
      if (failure) node.failed++;
      else node.sent++;
      if (status > 0 && recorded > 0 && status !== recorded) this.#countMismatch(url, recorded, status);
    }
  }

  /** Accounts for what is left of a node's share. */
  settle(index: number, as: 'dropped' | 'lost'): void {
    const node = this.nodes[index]!;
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
    const requestedRate = span > 0 && speed < Infinity ? (1000 * totals.total * speed) / span : undefined;
    const facts = {
      speed: speed === Infinity ? 'max' : speed,
      workers,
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
    const report = createReport(this.#statistics, { ...rest, facts, sections });
    const { [ANSWERED]: calls, ...statuses } = report.statuses;
    const allowsFailures = rest.thresholds.some(({ text }) => /^\s*(failed|errors)\s*>/i.test(text));
    const isWhole = totals.sent + (allowsFailures ? totals.failed : 0) === totals.total;
    return {
      ...report,
      ...totals,
      statuses: calls ? { ...statuses, rpc: calls } : statuses,
      speed,
      ...(requestedRate && { requestedRate }),
      skipped,
      nodes,
      mismatched: mismatches.reduce((sum, { count }) => sum + count, 0),
      mismatches,
      passed: isWhole && !report.thresholds.some(({ breached }) => breached),
    };
  }

  #countMismatch(path: string, recorded: number, status: number): void {
    const kind = `${recorded} ${status} `;
    const url = this.#mismatches.size < MOST_MISMATCHES || this.#mismatches.has(kind + path) ? path : '(others)';
    const known = this.#mismatches.get(kind + url);
    if (known) known.count++;
    else this.#mismatches.set(kind + url, { url, recorded, status, count: 1 });
  }
}
