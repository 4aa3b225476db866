import type { Socket } from 'node:net';
import { type buildConnector, Client, type Dispatcher } from 'undici';
import type { Engine } from './engine.js';
import type { Exchange } from './exchange.js';
import { type Failure, nameFailure } from './failure.js';
import type { PreparedRequest } from './request.js';
import { openSocket, type Tap } from './socket.js';

const ZERO = 0x30;
const MAX_HEAD = 64 * 1024;
const MAX_KEPT_BODY = 16 * 2 ** 20;
/** The system takes a request of this size at once, so that no callback is needed to time the write. */
const SMALL_REQUEST = 16 * 1024;

/**
 * An undici client for one origin, and the handler of its requests.
 *
 * undici reorders, respells, adds and refuses headers, and a load tester must send just what it was told to. So undici
 * is given a stand-in without a body, which it sends in one write, and the prepared bytes go out in place of that.
 * Parsing the response, and deciding when to keep or reopen the socket, stay undici's. This leans on how undici uses a
 * socket, so package.json allows only patches of it.
 */
export class Line implements Dispatcher.DispatchHandler, Tap {
  readonly origin: string;
  exchange: Exchange | undefined;
  isClosed = false;
  readonly #engine: Engine;
  #client: Client | undefined;
  #socket: Socket | undefined;
  #session: Buffer | undefined;
  #answered = 0;
  #isProven: boolean;
  #request!: PreparedRequest;
  #done!: (exchange: Exchange) => void;

  constructor(engine: Engine, origin: string) {
    this.origin = origin;
    this.#engine = engine;
    this.#isProven = engine.persistent === undefined;
  }

  /** Whether the socket has been used, and the server may be closing it unannounced. */
  get isUnproven(): boolean {
    if (this.#isProven || this.#answered === 0) return false;
    return !(this.#isProven = this.#engine.persistent!.has(this.origin));
  }

  send(request: PreparedRequest, exchange: Exchange, done: (exchange: Exchange) => void): void {
    this.#request = request;
    this.exchange = exchange;
    this.#done = done;
    if (request.keep) exchange.body = [];
    try {
      (this.#client ??= this.#open()).dispatch(STAND_INS[+request.isHead]![+request.close]!, this);
    } catch (error) {
      queueMicrotask(() => this.fail({ cause: 'bad_request', message: (error as Error).message }));
    }
  }

  hangUp(): void {
    this.#answered = 0;
    this.#socket?.destroy();
  }

  close(): void {
    this.exchange = undefined;
    this.isClosed = true;
    this.#client?.destroy(() => {});
    this.#socket?.destroy();
  }

  /** Ends the request under way. The line ends with it, so that nothing late can be taken for the next response. */
  fail(failure: Failure): void {
    const { exchange } = this;
    if (exchange === undefined) return;
    this.close();
    exchange.failure = failure;
    this.#finish(exchange);
  }

  onWrite(write: Socket['write']): void {
    const { exchange } = this;
    if (exchange === undefined) return;
    const { clock } = this.#engine;
    const { wire } = this.#request;
    exchange.connected = clock.monotonic();
    if (wire.length > SMALL_REQUEST) {
      write(wire, () => Number.isNaN(exchange.written) && (exchange.written = clock.monotonic()));
    } else {
      write(wire);
      exchange.written = clock.monotonic();
    }
  }

  onRead(chunk: Buffer): void {
    const { exchange } = this;
    if (exchange?.status !== 0) return;
    // undici does not tell the response's version.
    if (chunk[7] === ZERO && chunk.toString('latin1', 0, 8) === 'HTTP/1.0') exchange.version = 'HTTP/1.0';
    // A client must accept a 100 that it did not ask for. undici does not, but skips any other interim response.
    if (chunk[9] === ZERO + 1 && chunk.toString('latin1', 0, 12) === 'HTTP/1.1 100') chunk.write('102', 9);
  }

  onConnect(): void {}

  onHeaders(status: number, headers: Buffer[], _resume: unknown, statusText: string): boolean {
    const { exchange } = this;
    if (exchange === undefined || status < 200) return true;
    exchange.status = status;
    exchange.statusText = statusText;
    exchange.headers = headers;
    return true;
  }

  onData(chunk: Buffer): boolean {
    const { exchange } = this;
    if (exchange === undefined) return true;
    exchange.bytes += chunk.length;
    if (exchange.body === undefined) return true;
    if (exchange.bytes <= MAX_KEPT_BODY) exchange.body.push(chunk);
    else this.fail({ cause: 'too_large', message: `a body that is kept may have at most ${MAX_KEPT_BODY} bytes` });
    return true;
  }

  onComplete(): void {
    const { exchange } = this;
    if (exchange === undefined) return;
    this.exchange = undefined;
    if (this.#request.close) this.#answered = 0;
    else if (++this.#answered === 2) this.#engine.persistent?.add(this.origin);
    this.#finish(exchange);
  }

  onError(error: Error): void {
    // undici may be in the midst of `dispatch`, or of emptying its queue.
    queueMicrotask(() => this.fail(nameFailure(error, Boolean(this.exchange?.status))));
  }

  #finish(exchange: Exchange): void {
    exchange.end = this.#engine.clock.monotonic();
    if (Number.isNaN(exchange.connected)) exchange.connected = exchange.end;
    if (Number.isNaN(exchange.written)) exchange.written = exchange.end;
    this.#done(exchange);
  }

  #open(): Client {
    const connect: buildConnector.connector = ({ protocol, hostname, port }, callback) => {
      const tls = protocol === 'https:' ? { ...this.#engine.tls, session: this.#session } : undefined;
      const socket = openSocket(hostname, Number(port) || (tls ? 443 : 80), tls, this);
      let isConnected = false;
      socket.on('error', (error) => isConnected || callback(error, null));
      socket.on(tls ? 'secureConnect' : 'connect', () => {
        isConnected = true;
        callback(null, socket);
      });
      if (tls) socket.on('session', (session: Buffer) => (this.#session = session));
      this.#socket = socket;
      this.#answered = 0;
    };
    return new Client(this.origin, { connect, ...CLIENT_OPTIONS });
  }
}

// The connection has one deadline for the whole request, in place of undici's timeouts for each step.
const CLIENT_OPTIONS = {
  headersTimeout: 0,
  bodyTimeout: 0,
  keepAliveTimeout: 600_000,
  maxHeaderSize: MAX_HEAD,
  allowH2: false,
};

const STAND_INS = ['GET', 'HEAD'].map((method) =>
  [false, true].map((reset) => ({ method, path: '/', reset, blocking: false, idempotent: false })),
);
