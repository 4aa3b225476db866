import type { Self, Timer } from '../../../index.js';
import type { Failure } from '../../../support/http/index.js';
import { LoadMeter } from '../../../support/traffic/index.js';
import { type ResultBatch, type ReplaySettings, WIDTH } from './protocol.js';

/** How a request ended. */
export interface Outcome {
  begin: number;
  end: number;
  status: number;
  bytes: number;
  failure: Failure | undefined;
  /** The phases of an HTTP request, as `Exchange` has them. */
  hasOpened?: boolean;
  connected?: number;
  written?: number;
  firstByte?: number;
}

const INTERVAL = 50;
/** Small, since counting a batch holds up the requests of a ring on the controller's own thread. */
const MOST_SAMPLES = 200;

/** Gathers a node's results into batches. */
export class ResultBuffer {
  dropped = 0;
  late = { pool: 0, thread: 0 };
  meter = new LoadMeter();
  readonly #self: Self;
  readonly #settings: ReplaySettings;
  readonly #labels = new Map<string, number>();
  #samples: number[] = [];
  #failures: Failure[] = [];
  #timer: Timer | undefined;

  constructor(self: Self, settings: ReplaySettings) {
    this.#self = self;
    this.#settings = settings;
  }

  add(label: string, recorded: number, start: number, lateness: number, outcome: Outcome): void {
    const { begin, end, status, bytes, failure } = outcome;
    let place = this.#labels.get(label);
    if (place === undefined) this.#labels.set(label, (place = this.#labels.size));
    const fault = failure ? this.#failures.push(failure) - 1 : -1;
    const connect = outcome.hasOpened ? outcome.connected! - begin : -1;
    const firstByte = status > 0 && outcome.firstByte !== undefined ? outcome.firstByte - outcome.written! : -1;
    this.#samples.push(place, end - start, end - begin, lateness, status, recorded, bytes, fault, connect, firstByte);
    if (this.#samples.length >= MOST_SAMPLES * WIDTH) this.flush(false);
    else this.#flushSoon();
  }

  drop(): void {
    this.dropped++;
    this.#flushSoon();
  }

  flush(isLast: boolean): void {
    const { listener, index } = this.#settings;
    const [samples, labels, failures] = [Float64Array.from(this.#samples), [...this.#labels.keys()], this.#failures];
    const { dropped, late } = this;
    this.late = { pool: 0, thread: 0 };
    this.#timer?.cancel();
    this.#labels.clear();
    [this.#samples, this.#failures, this.dropped, this.#timer] = [[], [], 0, undefined];
    this.#self.send(listener, {
      type: 'results',
      index,
      samples,
      labels,
      failures,
      dropped,
      late,
      load: this.meter.read(),
      isLast,
    } satisfies ResultBatch);
  }

  #flushSoon(): void {
    this.#timer ??= this.#self.setTimer(INTERVAL, () => this.flush(false));
  }
}
