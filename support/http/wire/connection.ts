import type { Engine } from '../engine.js';
import type { Exchange } from '../exchange.js';
import { type Failure, nameFailure } from '../failure.js';
import type { PreparedRequest, Route } from '../request.js';
import { type Endpoint, endpointOf, Transport, type TransportListener } from './transport.js';

const MAX_KEPT_BODY = 16 * 2 ** 20;

/** What the two versions of HTTP share: one request at a time along one route, over a socket that is opened as needed. */
export abstract class Connection {
  readonly route: Route;
  /** That of the request under way. */
  exchange: Exchange | undefined;
  /** The system's own error, if one has ended a socket. */
  lastError: Error | undefined;
  protected readonly engine: Engine;
  protected request!: PreparedRequest;
  protected transport: Transport | undefined;
  #endpoint: Endpoint | undefined;
  #done!: (exchange: Exchange) => void;

  constructor(engine: Engine, route: Route) {
    this.engine = engine;
    this.route = route;
  }

  send(request: PreparedRequest, exchange: Exchange, done: (exchange: Exchange) => void): void {
    this.request = request;
    this.exchange = exchange;
    this.#done = done;
    if (request.keep) exchange.body = [];
    try {
      this.start(exchange);
    } catch (error) {
      // Not at once, and not in a microtask: a caller that sends again from `done` would never give way.
      const failure = { cause: 'bad_request', message: (error as Error).message };
      setImmediate(() => this.exchange === exchange && this.fail(failure));
    }
  }

  /** Closes the socket. The next request opens another. */
  hangUp(): void {
    this.transport?.close();
    this.transport = undefined;
  }

  /** Abandons the request under way, whose callback is never called. */
  close(): void {
    this.exchange = undefined;
    this.hangUp();
  }

  /** Ends the request under way. The socket ends with it, so that nothing late can be taken for the next response. */
  fail(failure: Failure): void {
    this.hangUp();
    this.finish(failure);
  }

  onError(error: Error): void {
    this.lastError = error;
    const { code = '' } = error as NodeJS.ErrnoException;
    if (!code.endsWith('NO_APPLICATION_PROTOCOL')) return this.fail(nameFailure(error));
    const message = this.engine.options.http2 ? NO_HTTP2 : 'the server refuses HTTP/1.1, and may speak only HTTP/2';
    this.fail({ cause: 'tls', message });
  }

  /** Sends `request`, or opens a socket for it. */
  protected abstract start(exchange: Exchange): void;

  protected open(listener: TransportListener): void {
    this.hangUp();
    this.transport = Transport.open(this.engine, (this.#endpoint ??= endpointOf(this.route)), listener);
  }

  /** Counts a part of the body, and keeps a copy if the request asks for that. */
  protected takeBody(exchange: Exchange, bytes: Buffer, start: number, end: number): Failure | undefined {
    exchange.bytes += end - start;
    if (exchange.body === undefined) return undefined;
    if (exchange.bytes > MAX_KEPT_BODY) return BODY_TOO_LARGE;
    exchange.body.push(Buffer.from(bytes.subarray(start, end)));
    // A body that trickles in would otherwise cost an object for each byte.
    if (exchange.body.length >= MOST_PARTS) exchange.body = [Buffer.concat(exchange.body)];
    return undefined;
  }

  protected finish(failure?: Failure): void {
    const { exchange } = this;
    if (exchange === undefined) return;
    this.exchange = undefined;
    this.#done(exchange.finish(this.engine.clock.monotonic(), failure));
  }
}

export const NO_HTTP2 = 'the server does not speak HTTP/2';
const MOST_PARTS = 32_768;
const BODY_TOO_LARGE = { cause: 'too_large', message: `a body that is kept may have at most ${MAX_KEPT_BODY} bytes` };
