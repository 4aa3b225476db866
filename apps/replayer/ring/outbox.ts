import type { Self, Timer } from '../../../index.js';
import type { Failure } from '../../../support/traffic/index.js';
import { type Bulletin, type Terms, WIDTH } from './protocol.js';

/** How a request ended. */
export interface Outcome {
  begin: number;
  end: number;
  status: number;
  bytes: number;
  failure: Failure | undefined;
}

const INTERVAL = 50;
/** Small, since counting a bulletin holds up the requests of a ring on the controller's own thread. */
const MOST_SAMPLES = 200;

/** Gathers a node's results into bulletins. */
export class Outbox {
  dropped = 0;
  readonly #self: Self;
  readonly #terms: Terms;
  readonly #labels = new Map<string, number>();
  #samples: number[] = [];
  #failures: Failure[] = [];
  #timer: Timer | undefined;

  constructor(self: Self, terms: Terms) {
    this.#self = self;
    this.#terms = terms;
  }

  add(label: string, recorded: number, start: number, lateness: number, outcome: Outcome): void {
    const { begin, end, status, bytes, failure } = outcome;
    let place = this.#labels.get(label);
    if (place === undefined) this.#labels.set(label, (place = this.#labels.size));
    const fault = failure ? this.#failures.push(failure) - 1 : -1;
    this.#samples.push(place, end - start, end - begin, lateness, status, recorded, bytes, fault);
    if (this.#samples.length >= MOST_SAMPLES * WIDTH) this.flush(false);
    else this.#flushSoon();
  }

  drop(): void {
    this.dropped++;
    this.#flushSoon();
  }

  flush(isLast: boolean): void {
    const { listener, index } = this.#terms;
    const [samples, labels, failures] = [Float64Array.from(this.#samples), [...this.#labels.keys()], this.#failures];
    const { dropped } = this;
    this.#timer?.cancel();
    this.#labels.clear();
    [this.#samples, this.#failures, this.dropped, this.#timer] = [[], [], 0, undefined];
    this.#self.send(listener, {
      type: 'bulletin',
      index,
      samples,
      labels,
      failures,
      dropped,
      isLast,
    } satisfies Bulletin);
  }

  #flushSoon(): void {
    this.#timer ??= this.#self.setTimer(INTERVAL, () => this.flush(false));
  }
}
