import { WhitebeamError } from '../../index.js';
import { didYouMean } from '../suggest.js';
import type { Histogram } from './histogram.js';
import type { Statistics } from './statistics.js';

/** A condition under which a run fails. */
export interface Threshold {
  readonly text: string;
  judge(statistics: Statistics, duration: number): Verdict;
}

/** How a run did against a threshold. */
export interface Verdict {
  threshold: string;
  /** `null` if there was nothing to measure, which is a breach. */
  value: number | null;
  unit: 'ms' | '%' | '';
  breached: boolean;
}

/** Reads a condition such as `p99>200ms`, `lateness.max>1s`, `failed>1%` or `rate<500`, or throws `bad_threshold`. */
export function parseThreshold(text: string): Threshold {
  const refuse = (why: string): Error => new WhitebeamError('bad_threshold', `threshold "${text}": ${why}`);
  const [, name, operator, amount, given = ''] = FORM.exec(text.trim().toLowerCase()) ?? [];
  if (name === undefined) throw refuse('expected a measure, a comparison and a number, such as p99>200ms');
  const time = timeMeasure(name);
  const measure = time ?? COUNTS.get(given === '%' ? `${name}%` : name);
  if (measure === undefined && !COUNTS.has(name)) {
    throw refuse(`expected one of ${NAMES.join(', ')}, found "${name}".${didYouMean(name, NAMES)}`);
  }
  const factor = (time ? TIME_UNITS : COUNT_UNITS).get(given);
  if (measure === undefined || factor === undefined) throw refuse(`${name} is not measured in "${given}"`);
  const limit = Number(amount) * factor;
  return {
    text,
    judge(statistics, duration) {
      const value = measure(statistics, duration);
      const holds = operator!.startsWith('>') ? value > limit : value < limit;
      const breached = Number.isNaN(value) || holds || (operator!.endsWith('=') && value === limit);
      const unit = time ? 'ms' : given === '%' ? '%' : '';
      return { threshold: text, value: Number.isNaN(value) ? null : value, unit, breached };
    },
  };
}

type Measure = (statistics: Statistics, duration: number) => number;

const FORM = /^([a-z][\w.]*)\s*([<>]=?)\s*(\d+(?:\.\d+)?|\.\d+)\s*(\S*)$/;
const NAMES = ['p50', 'p99', 'p99.9', 'min', 'mean', 'max', 'lateness.p99', 'failed', 'requests', 'rate'];
const TIME_UNITS = new Map(Object.entries({ '': 1, us: 0.001, µs: 0.001, ms: 1, s: 1000, m: 60_000 }));
const COUNT_UNITS = new Map(Object.entries({ '': 1, '%': 1, '/s': 1 }));

const failed: Measure = ({ total }) => total.failed;
const failedShare: Measure = ({ total }) => (100 * total.failed) / total.requests;
const rate: Measure = ({ total }, duration) => (1000 * total.requests) / duration;
const requests: Measure = ({ total }) => total.requests;
const COUNTS = new Map(
  Object.entries({ failed, errors: failed, 'failed%': failedShare, 'errors%': failedShare, rate, rps: rate, requests }),
);

function timeMeasure(name: string): Measure | undefined {
  const [, subject, word, rank] = /^(?:(latency|lateness)\.)?(?:(min|mean|max)|p(\d+(?:\.\d+)?))$/.exec(name) ?? [];
  if (word === undefined && !(Number(rank) <= 100)) return undefined;
  const read = (times: Histogram): number => (word ? times.percentiles()[word as 'min'] : times.at(Number(rank)));
  return ({ lateness, total }) => {
    const times = subject === 'lateness' ? lateness : total.latency;
    return times.count === 0 ? NaN : read(times);
  };
}
