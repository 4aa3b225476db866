import type { Engine } from './engine.js';
import { Exchange } from './exchange.js';
import { Line } from './line.js';
import type { PreparedRequest } from './request.js';

const MOST_ORIGINS = 16;
/** Real time, since it is the network that is waited for. */
const REST = 20;

/** Carries one request at a time, and keeps a socket open to each of the last few origins. */
export class Connection {
  readonly #engine: Engine;
  readonly #lines: Line[] = [];
  #current: Line | undefined;
  #cancelWake: (() => void) | undefined;
  #rest: NodeJS.Timeout | undefined;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Sends a request. `done` is called once and never at once, unless `close` comes first. It must not throw. */
  send(request: PreparedRequest, done: (exchange: Exchange) => void): void {
    const line = this.#lineTo(request.origin);
    if (line.isUnproven) this.#rest = setTimeout(() => this.#begin(request, done), REST);
    else this.#begin(request, done);
  }

  /** Closes the sockets between two requests. The next request opens a new one. */
  hangUp(): void {
    for (const line of this.#lines) line.hangUp();
  }

  /** Frees everything. A request under way is abandoned, and its callback is never called. */
  close(): void {
    clearTimeout(this.#rest);
    this.#cancelWake?.();
    this.#cancelWake = this.#current = undefined;
    for (const line of this.#lines.splice(0)) line.close();
  }

  #begin(request: PreparedRequest, done: (exchange: Exchange) => void): void {
    const { clock, timeout } = this.#engine;
    this.#lineTo(request.origin).send(request, new Exchange(clock.monotonic()), done);
    if (this.#cancelWake === undefined && timeout < Infinity) this.#watch(timeout);
  }

  #lineTo(origin: string): Line {
    if (this.#current?.origin === origin && !this.#current.isClosed) return this.#current;
    const lines = this.#lines;
    const at = lines.findIndex((line) => line.origin === origin);
    const known = at < 0 ? undefined : lines.splice(at, 1)[0];
    if (lines.length >= MOST_ORIGINS) lines.shift()!.close();
    lines.push((this.#current = known && !known.isClosed ? known : new Line(this.#engine, origin)));
    return this.#current;
  }

  /** One timer serves many requests: when it fires, it is set again for whichever is under way. */
  #watch(delay: number): void {
    const { clock, timeout } = this.#engine;
    const check = (): void => {
      this.#cancelWake = undefined;
      const exchange = this.#current?.exchange;
      if (exchange === undefined) return;
      const left = exchange.begin + timeout - clock.monotonic();
      if (left > 0) return this.#watch(left);
      const missing = exchange.status
        ? 'the body did not end'
        : exchange.connected >= 0
          ? 'no response'
          : 'no connection';
      this.#current!.fail({
        cause: exchange.status ? 'body_timeout' : 'timeout',
        message: `${missing} in ${timeout} ms`,
      });
    };
    this.#cancelWake = clock.wake(delay, check, false);
  }
}
