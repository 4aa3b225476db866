import { WhitebeamError } from '../../index.js';
import { didYouMean } from '../suggest.js';
import type { Histogram } from './histogram.js';
import type { Statistics } from './statistics.js';

/** A condition under which a run fails. */
export interface Threshold {
  readonly text: string;
  /** `counts` has the tool's own, by the names that `parseThreshold` was given. */
  judge(statistics: Statistics, duration: number, counts?: Record<string, number>): Verdict;
}

/** How a run did against a threshold. */
export interface Verdict {
  threshold: string;
  /** `null` if there was nothing to measure, which is a breach. */
  value: number | null;
  unit: 'ms' | '%' | '';
  breached: boolean;
}

/**
 * Reads a condition such as `p99>200ms`, `lateness.max>1s`, `failed>1%`, `5xx>0` or `rate<500`, or throws
 * `bad_threshold`. `ownCounts` names the counts of requests that only this tool has.
 */
export function parseThreshold(text: string, ownCounts: readonly string[] = []): Threshold {
  const refuse = (why: string): Error => new WhitebeamError('bad_threshold', `threshold "${text}": ${why}`);
  const [, name, operator, amount, given = ''] = FORM.exec(text.trim().toLowerCase()) ?? [];
  if (name === undefined) throw refuse('expected a measure, a comparison and a number, such as p99>200ms');
  const measure = timeMeasure(name) ?? countMeasure(name, ownCounts);
  if (measure === undefined) {
    const names = [...NAMES, ...ownCounts];
    throw refuse(`expected one of ${names.join(', ')}, found "${name}".${didYouMean(name, names)}`);
  }
  const factor = measure.units.get(given);
  if (factor === undefined) throw refuse(`${name} is not measured in "${given}"`);
  const limit = Number(amount) * factor;
  const unit = measure.units === TIME_UNITS ? 'ms' : given === '%' ? '%' : '';
  return {
    text,
    judge(statistics, duration, counts = {}) {
      const found = measure.read(statistics, duration, counts);
      const whole = statistics.total.requests + (name === 'unsent' ? statistics.unsent : 0);
      const value = unit === '%' ? (100 * found) / whole : found;
      const holds = operator!.startsWith('>') ? value > limit : value < limit;
      const breached = Number.isNaN(value) || holds || (operator!.endsWith('=') && value === limit);
      return { threshold: text, value: Number.isNaN(value) ? null : value, unit, breached };
    },
  };
}

/** Whether a condition on `failed` takes the place of the rule that no request may fail. */
export function allowsFailures(conditions: readonly string[]): boolean {
  return conditions.some((text) => /^\s*(failed|errors)\s*>/i.test(text));
}

interface Measure {
  units: ReadonlyMap<string, number>;
  read(statistics: Statistics, duration: number, counts: Record<string, number>): number;
}

const FORM = /^([a-z\d][\w.]*)\s*([<>]=?)\s*(\d+(?:\.\d+)?|\.\d+)\s*(\S*)$/;
const NAMES = ['p50', 'p99', 'p99.9', 'min', 'mean', 'max', 'lateness.p99', 'failed', '5xx', 'requests', 'rate'];
const TIME_UNITS = new Map(Object.entries({ '': 1, us: 0.001, µs: 0.001, ms: 1, s: 1000, m: 60_000 }));
const COUNT_UNITS = new Map(Object.entries({ '': 1, '/s': 1 }));
const SHARE_UNITS = new Map([...COUNT_UNITS, ['%', 1]]);

function timeMeasure(name: string): Measure | undefined {
  const [, subject, word, rank] = /^(?:(latency|lateness)\.)?(?:(min|mean|max)|p(\d+(?:\.\d+)?))$/.exec(name) ?? [];
  if (word === undefined && !(Number(rank) <= 100)) return undefined;
  const pick = (times: Histogram): number => (word ? times.percentiles()[word as 'min'] : times.at(Number(rank)));
  const read: Measure['read'] = ({ lateness, total }) => {
    const times = subject === 'lateness' ? lateness : total.latency;
    return times.count === 0 ? NaN : pick(times);
  };
  return { units: TIME_UNITS, read };
}

function countMeasure(name: string, ownCounts: readonly string[]): Measure | undefined {
  if (name === 'requests') return { units: COUNT_UNITS, read: ({ total }) => total.requests };
  if (name === 'rate' || name === 'rps') {
    return { units: COUNT_UNITS, read: ({ total }, duration) => (1000 * total.requests) / duration };
  }
  if (name === 'failed' || name === 'errors') return { units: SHARE_UNITS, read: ({ total }) => total.failed };
  if (ownCounts.includes(name)) return { units: SHARE_UNITS, read: (_, __, counts) => counts[name] ?? NaN };
  const digits = /^(?:status_?)?([1-5](?:xx|\d\d))$/.exec(name)?.[1]!.replace('xx', '');
  if (digits === undefined) return undefined;
  const read: Measure['read'] = ({ statuses }) =>
    [...statuses].reduce(
      (sum, [status, count]) => (status >= 100 && `${status}`.startsWith(digits) ? sum + count : sum),
      0,
    );
  return { units: SHARE_UNITS, read };
}
