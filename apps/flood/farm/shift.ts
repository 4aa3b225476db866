import type { Clock } from '../../../index.js';
import { Engine, Statistics } from '../../../support/traffic/index.js';
import type { FloodOptions } from '../options.js';

/** The settings of a run that its threads need, and which of the threads this is. */
export interface Terms extends Pick<FloodOptions, 'duration' | 'requests' | 'rate' | 'insecure' | 'ca' | 'plugins'> {
  seed: number;
  timeout: number;
  worker: number;
  workers: number;
}

/** Output that may wait to be written before farmers wait for it. */
const MAX_BACKLOG = 4 * 2 ** 20;

/** What the farmers of one thread share: the schedule, the statistics and the output. */
export class Shift {
  readonly terms: Terms;
  readonly clock: Clock;
  readonly engine: Engine;
  readonly statistics = new Statistics();
  /** The start of the run, on the monotonic scale. */
  start = 0;
  /** Added to a monotonic time, it gives the time since 1970. */
  epoch = 0;
  /** Requests that have their turn and have not been counted yet. */
  busy = 0;
  /** Those of them that have been sent. */
  inFlight = 0;
  /** Whether no more turns are given out. */
  isClosing = false;
  /** Whether even a request that has its turn is not to be sent. */
  isInterrupted = false;
  /** Called when the last request of a closing shift is over. */
  onQuiet = (): void => {};
  #turns = 0;
  #output = '';
  #backlog = 0;
  readonly #held: (() => void)[] = [];

  constructor(terms: Terms, clock: Clock) {
    const { timeout, insecure, ca, rate } = terms;
    this.terms = terms;
    this.clock = clock;
    // A rest before reusing a connection would count as latency under a schedule.
    this.engine = new Engine({ clock, timeout, insecure, ca, cautious: rate === undefined });
  }

  begin(): void {
    this.start = this.clock.monotonic();
    this.epoch = this.clock.now() - this.start;
  }

  /** Gives a request its turn, and the time when it is due; nothing if the run has no more. Threads take turns in turn. */
  takeTurn(): number | undefined {
    const { worker, workers, requests = Infinity, rate = Infinity, duration = Infinity } = this.terms;
    const turn = this.#turns * workers + worker;
    const offset = (1000 * turn) / rate;
    if (turn >= requests) this.close();
    if (this.isClosing || offset >= duration) return undefined;
    this.#turns++;
    this.busy++;
    return this.start + offset;
  }

  endTurn(): void {
    this.busy--;
    if (this.isClosing) this.#checkQuiet();
  }

  close(): void {
    if (this.isClosing) return;
    this.isClosing = true;
    this.#checkQuiet();
  }

  interrupt(): void {
    this.isClosing = this.isInterrupted = true;
    this.#checkQuiet();
  }

  /** How many requests fell due, in a run that lasted its whole duration, and found no farmer free. */
  get unsent(): number {
    const { worker, workers, requests = Infinity, rate, duration = Infinity } = this.terms;
    if (rate === undefined || this.isInterrupted || this.clock.monotonic() - this.start < duration) return 0;
    return Math.max(0, Math.ceil((Math.min(requests, (rate * duration) / 1000) - worker) / workers) - this.#turns);
  }

  write(text: string): void {
    this.#output += text;
    this.#backlog += text.length;
  }

  takeOutput(): string {
    const text = this.#output;
    this.#output = '';
    return text;
  }

  get isBackedUp(): boolean {
    return this.#backlog > MAX_BACKLOG;
  }

  /** Calls `resume` once the output has caught up. */
  hold(resume: () => void): void {
    this.#held.push(resume);
  }

  written(length: number): void {
    this.#backlog -= length;
    if (!this.isBackedUp) for (const resume of this.#held.splice(0)) resume();
  }

  #checkQuiet(): void {
    if ((this.isInterrupted ? this.inFlight : this.busy) === 0) this.onQuiet();
  }
}
