import type { Engine } from './engine.js';
import { Exchange } from './exchange.js';
import type { PreparedRequest, Route } from './request.js';
import type { Connection } from './wire/connection.js';
import { Http1Connection } from './wire/http1.js';
import { Http2Connection } from './wire/http2.js';

const MOST_ROUTES = 16;
/** The longest wait for a close that was not announced. It is real time, since it is the network that is waited for. */
const CLOSE_WAIT = 20;

/** Carries one request at a time, within the engine's timeout, and keeps a socket open to each of its last few servers. */
export class Client {
  readonly #engine: Engine;
  /** The one that was used last is at the end. */
  readonly #connections: Connection[] = [];
  #current: Connection | undefined;
  #cancelDeadline: (() => void) | undefined;
  #cancelWait: (() => void) | undefined;

  constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Sends a request. `done` is called once and never at once, unless `close` comes first. It must not throw. */
  send(request: PreparedRequest, done: (exchange: Exchange) => void): void {
    const connection = this.#connectionFor(request.route);
    if (this.#engine.checksPersistence && connection instanceof Http1Connection && connection.mayCloseUnannounced) {
      this.#awaitClose(connection, () => this.#begin(connection, request, done));
    } else {
      this.#begin(connection, request, done);
    }
  }

  /** Closes the sockets between two requests. The next request opens a new one. */
  hangUp(): void {
    this.#cancelWait?.();
    for (const connection of this.#connections) connection.hangUp();
  }

  /** Frees everything. A request under way is abandoned, and its callback is never called. */
  close(): void {
    this.#cancelWait?.();
    this.#cancelDeadline?.();
    this.#cancelDeadline = this.#current = undefined;
    for (const connection of this.#connections.splice(0)) connection.close();
  }

  #begin(connection: Connection, request: PreparedRequest, done: (exchange: Exchange) => void): void {
    const { clock, timeout } = this.#engine;
    connection.send(request, new Exchange(clock.monotonic()), done);
    if (this.#cancelDeadline === undefined && timeout < Infinity) this.#watchDeadline(timeout);
  }

  #connectionFor(route: Route): Connection {
    if (this.#current && isSameRoute(this.#current.route, route)) return this.#current;
    const connections = this.#connections;
    const at = connections.findIndex((connection) => isSameRoute(connection.route, route));
    const known = at < 0 ? undefined : connections.splice(at, 1)[0];
    if (connections.length >= MOST_ROUTES) connections.shift()!.close();
    const Kind = this.#engine.options.http2 ? Http2Connection : Http1Connection;
    connections.push((this.#current = known ?? new Kind(this.#engine, route)));
    return this.#current;
  }

  /** A server that closes does so right behind its response, so against one this costs no time. */
  #awaitClose(connection: Http1Connection, proceed: () => void): void {
    const start = performance.now();
    let immediate: NodeJS.Immediate | undefined;
    const end = (): void => {
      this.#cancelWait!();
      this.#engine.waited += performance.now() - start;
      proceed();
    };
    // On a busy thread the timer can come before a close that has arrived, so the sockets get one more turn.
    const timer = setTimeout(() => (immediate = setImmediate(end)), CLOSE_WAIT);
    connection.onIdleClose = end;
    this.#cancelWait = () => {
      clearTimeout(timer);
      clearImmediate(immediate);
      connection.onIdleClose = this.#cancelWait = undefined;
    };
  }

  /** One timer serves many requests: when it fires, it is set again for whichever is under way. */
  #watchDeadline(delay: number): void {
    const { clock, timeout } = this.#engine;
    const check = (): void => {
      this.#cancelDeadline = undefined;
      const exchange = this.#current?.exchange;
      if (exchange === undefined) return;
      const left = exchange.begin + timeout - clock.monotonic();
      if (left > 0) return this.#watchDeadline(left);
      const { status, connected } = exchange;
      const missing = status ? 'the body did not end' : Number.isNaN(connected) ? 'no connection' : 'no response';
      this.#current!.fail({ cause: status ? 'body_timeout' : 'timeout', message: `${missing} in ${timeout} ms` });
    };
    this.#cancelDeadline = clock.wake(delay, check, false);
  }
}

function isSameRoute(a: Route, b: Route): boolean {
  return a.key === b.key && a.tunnel === b.tunnel;
}
