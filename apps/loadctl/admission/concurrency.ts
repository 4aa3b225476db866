import { Climb, type Completions } from './climb.js';

/** The least time over which latency and throughput are measured: while there is a limit, and while there is none. */
const WINDOW = 200;
const GLANCE = 50;
/** The most latencies of a window that are kept to find its quartile. */
const SAMPLE = 64;
/** Fewer at once than this are never an overload, and a limit never goes below half of it. */
const LEAST_CROWD = 16;

/** How things stand when a piece of work ends. */
export interface Moment {
  now: number;
  /** How much is still in progress. */
  crowd: number;
  /** When the event loop's present turn began, if that is known. */
  turnBegan: number;
  /** How long work may queue on top of its own latency. */
  maxWait: number;
}

/**
 * Finds how much work may be in progress at once. There is no limit until latency and the work in progress climb
 * together. From then on it is Little's law: the throughput times the latency that is acceptable.
 */
export class ConcurrencyLimit {
  limit = Infinity;
  /** The mean latency of the latest window. */
  latency = 0;
  #window: { began: number; count: number; total: number; sample: number[]; refused: boolean } | undefined;
  /** The latency when nothing queues. */
  #base = Infinity;
  #climbs = climbs();
  /** Completions a millisecond, smoothed; and the most that it has been under this limit. */
  #throughput = 0;
  #peak = 0;
  /** When the queue from before the limit had gone. */
  #drainedAt = Infinity;
  #quietWindows = 0;

  noteRefusal(): void {
    if (this.#window) this.#window.refused = true;
  }

  noteCompletion(began: number, moment: Moment): void {
    const { now, maxWait } = moment;
    const window = (this.#window ??= { began, count: 0, total: 0, sample: [], refused: false });
    window.sample[window.count++ % SAMPLE] = now - began;
    window.total += now - began;
    if (moment.crowd <= this.limit) this.#drainedAt = Math.min(this.#drainedAt, now);
    const elapsed = now - window.began;
    if (elapsed < (this.limit === Infinity ? GLANCE : WINDOW)) return;
    this.#window = { began: now, count: 0, total: 0, sample: [], refused: false };

    this.latency = window.total / window.count;
    this.#base = Math.min(this.#base, this.latency);
    this.#throughput = (this.#throughput + window.count / elapsed) / 2;
    if (this.limit < Infinity) return this.#steer(now, window.refused, maxWait);
    const quartile = window.sample.sort((a, b) => a - b)[window.sample.length >> 2]!;
    this.#watch({ elapsed, count: window.count, total: window.total, quartile }, moment);
  }

  #watch(completions: Completions, { now, crowd, turnBegan, maxWait }: Moment): void {
    const { elapsed, count } = completions;
    const [climb] = this.#climbs.filter((each) => each.note(completions, crowd));
    // One piece of work after another, in a single turn, is a queue for the loop. That triples with each turn at three
    // times the capacity, so there is no time to watch it climb.
    const isLoopBound = turnBegan <= now - elapsed && count >= 3 && elapsed < 2 * GLANCE;
    if (isLoopBound ? crowd + count < LEAST_CROWD : climb === undefined || crowd < LEAST_CROWD) return;
    this.#base = (climb ?? this.#climbs[0]!).foot;
    if (this.latency <= this.#goal(maxWait)) return;
    this.#peak = this.#throughput;
    this.#throughput = Math.max(this.#throughput, count / elapsed);
    this.#drainedAt = Infinity;
    this.#quietWindows = 0;
    this.#set(maxWait);
  }

  #steer(now: number, refused: boolean, maxWait: number): void {
    const isSlow = this.latency > this.#goal(maxWait);
    this.#quietWindows = refused || isSlow ? 0 : this.#quietWindows + 1;
    if (this.#quietWindows >= 2) {
      this.limit = Infinity;
      this.#climbs = climbs();
      return;
    }
    // Work that began before then has the old queue in its latency.
    const isOwnDoing = now - this.latency > this.#drainedAt + WINDOW;
    // A true queue keeps throughput up while it drains, so a collapse need not wait for that.
    if (isSlow && this.#throughput < (isOwnDoing ? 0.7 : 0.4) * this.#peak) {
      // The limit costs throughput and does not bring latency down, so this latency is no queue.
      this.#base = this.latency;
      this.#peak = this.#throughput;
    }
    this.#peak = Math.max(this.#peak, this.#throughput);
    this.#set(maxWait);
  }

  #goal(maxWait: number): number {
    return this.#base + Math.max(this.#base, maxWait);
  }

  #set(maxWait: number): void {
    this.limit = Math.max(LEAST_CROWD / 2, Math.ceil(this.#throughput * this.#goal(maxWait)));
  }
}

/**
 * A queue that holds up even the quick work is believed within a few short spans. One that shows only in the mean may
 * be a burst of slow requests, and a gentle one is lost in noise, so those must last for seconds.
 */
function climbs(): Climb[] {
  return [new Climb(GLANCE, 'quartile'), new Climb(WINDOW, 'quartile'), new Climb(1000, 'mean')];
}
