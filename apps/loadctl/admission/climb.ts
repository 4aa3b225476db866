/** So many rises of latency in a row are a queue that grows. A dependency that has merely slowed down gives one. */
const RISES = 3;
/** The share of a span by which latency must grow in it: what 2% more work than can be done gives. */
const LEAST_SLOPE = 0.02;
/** Throughput that grows by this from one span to the next has not met its ceiling. */
const GROWTH = 1.15;

/** The work that ended in some stretch of time. */
export interface Completions {
  elapsed: number;
  count: number;
  /** The sum of their latencies. */
  total: number;
  /** A latency that a quarter of them were within. */
  quartile: number;
}

/** Watches, over spans of one length, for latency that keeps rising while the work in progress doubles. */
export class Climb {
  /** The mean latency from which it began. */
  foot = Infinity;
  readonly #length: number;
  readonly #measure: 'mean' | 'quartile';
  #span: Completions = { elapsed: 0, count: 0, total: 0, quartile: 0 };
  #last = { latency: 0, throughput: 0 };
  #rises = 0;
  #steepest = 0;
  #crowdBefore = 0;

  constructor(length: number, measure: 'mean' | 'quartile') {
    this.#measure = measure;
    this.#length = length;
  }

  /** Says whether a queue is growing. `crowd` is how much work is in progress. */
  note({ elapsed, count, total, quartile }: Completions, crowd: number): boolean {
    const span = this.#span;
    span.elapsed += elapsed;
    span.count += count;
    span.total += total;
    span.quartile += quartile * count;
    if (span.elapsed < this.#length) return false;
    this.#span = { elapsed: 0, count: 0, total: 0, quartile: 0 };
    const before = this.#last;
    const mean = span.total / span.count;
    const latency = this.#measure === 'mean' ? mean : span.quartile / span.count;
    const throughput = span.count / span.elapsed;
    this.#last = { latency, throughput };
    const slope = (latency - before.latency) / span.elapsed;
    if (slope <= LEAST_SLOPE) {
      this.#level(mean, crowd);
      return false;
    }

    this.foot = Math.min(this.foot, mean);
    // After a leap in traffic the quick work ends first, so latency rises with no queue. But that climb flattens out,
    // and throughput climbs with it.
    const isQueue = throughput < GROWTH * before.throughput && slope >= this.#steepest / 2;
    if (this.#rises > 0) this.#steepest = Math.max(this.#steepest, Math.min(slope, 0.5));
    if (isQueue || this.#rises === 0) this.#rises++;
    return isQueue && this.#rises >= RISES && crowd >= 2 * this.#crowdBefore;
  }

  /** A queue that grows slowly has its ups and downs, so where it began is forgotten slowly too. */
  #level(latency: number, crowd: number): void {
    this.#rises = this.#steepest = 0;
    this.foot = latency < this.foot ? latency : this.foot + (latency - this.foot) / 10;
    this.#crowdBefore = crowd < this.#crowdBefore ? crowd : this.#crowdBefore + (crowd - this.#crowdBefore) / 4;
  }
}
