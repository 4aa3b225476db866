import * as hdr from 'hdr-histogram-js';

/** A distribution of times, in milliseconds. The percentiles are those of an HDR histogram; the rest is exact. */
export type Percentiles = Record<'count' | 'min' | 'mean' | keyof typeof RANKS | 'max', number>;

export const RANKS = { p50: 50, p75: 75, p90: 90, p95: 95, p99: 99, 'p99.9': 99.9, 'p99.99': 99.99 };

export interface HistogramData {
  min: number;
  max: number;
  sum: number;
  /** In HdrHistogram's compressed form; empty if there are none. */
  counts: string;
}

const DAY_IN_MICROSECONDS = 86_400e6;
/** Times under so many microseconds wait in a plain array, since HDR takes two powers and a logarithm to place each. */
const SHORT = 2048;

/** Times in fixed memory, to the microsecond and to so many significant digits. */
export class Histogram {
  readonly #placed: hdr.Histogram;
  #waiting: Float64Array | undefined;
  #min = DAY_IN_MICROSECONDS;
  #max = 0;
  #sum = 0;

  constructor(digits: 2 | 3) {
    this.#placed = hdr.build({
      bitBucketSize: 64,
      autoResize: false,
      highestTrackableValue: DAY_IN_MICROSECONDS,
      numberOfSignificantValueDigits: digits,
    });
  }

  get count(): number {
    return this.#counts.totalCount;
  }

  record(milliseconds: number, count = 1): void {
    const value = Math.min(DAY_IN_MICROSECONDS, Math.max(0, Math.round(milliseconds * 1000)));
    if (value < SHORT) (this.#waiting ??= new Float64Array(SHORT))[value]! += count;
    else this.#placed.recordValueWithCount(value, count);
    this.#widen(value, value, value * count);
  }

  add(other: Histogram): void {
    this.#counts.add(other.#counts);
    this.#widen(other.#min, other.#max, other.#sum);
  }

  merge({ min, max, sum, counts }: HistogramData): void {
    if (counts === '') return;
    this.#counts.add(hdr.decodeFromCompressedBase64(counts, 64, false, DAY_IN_MICROSECONDS));
    this.#widen(min, max, sum);
  }

  toData(): HistogramData {
    const counts = this.count === 0 ? '' : hdr.encodeIntoCompressedBase64(this.#counts);
    return { min: this.#min, max: this.#max, sum: this.#sum, counts };
  }

  /** The time that `rank` per cent of the values do not exceed. */
  at(rank: number): number {
    return Math.min(this.#max, this.#counts.getValueAtPercentile(rank)) / 1000;
  }

  /** All zero if nothing was recorded. */
  percentiles(): Percentiles {
    const { count } = this;
    const ranks = Object.fromEntries(Object.entries(RANKS).map(([name, rank]) => [name, this.at(rank)]));
    const [min, mean] = count === 0 ? [0, 0] : [this.#min, Math.round(this.#sum / count)];
    return { count, min: min / 1000, mean: mean / 1000, ...ranks, max: this.#max / 1000 } as Percentiles;
  }

  /** Everything that was recorded. */
  get #counts(): hdr.Histogram {
    this.#waiting?.forEach((count, value) => count > 0 && this.#placed.recordValueWithCount(value, count));
    this.#waiting = undefined;
    return this.#placed;
  }

  #widen(min: number, max: number, sum: number): void {
    if (min < this.#min) this.#min = min;
    if (max > this.#max) this.#max = max;
    this.#sum += sum;
  }
}
