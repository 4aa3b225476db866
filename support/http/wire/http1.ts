import type { Socket } from 'node:net';
import type { Exchange } from '../exchange.js';
import type { Failure } from '../failure.js';
import { isWhiteSpace } from '../parse/ascii.js';
import { readFields, readStatusLine } from '../parse/head.js';
import { ResponseParser, type ResponseSink } from '../parse/response.js';
import { Connection } from './connection.js';
import type { TransportListener } from './transport.js';

/** Follows a response as it arrives, for a caller that stores it. The bytes are good only during each call. */
export interface ResponseObserver extends ResponseSink {
  /** Told of the connection, and of every read, whatever it holds. */
  onActivity(socket: Socket): void;
}

/** HTTP/1.1: the prepared bytes go out as they are, and the response is scanned where it was read. */
export class Http1Connection extends Connection implements TransportListener, ResponseSink {
  observer: ResponseObserver | undefined;
  /** Called when the socket closes between two requests. */
  onIdleClose: (() => void) | undefined;
  readonly #parser: ResponseParser = new ResponseParser(this, this.engine.options);
  /** How many responses the socket has carried. */
  #answered = 0;
  /** When the server may have given up the idle socket, by what it said in `Keep-Alive`. */
  #staleAt = Infinity;
  #bodyFailure: Failure | undefined;

  /** Whether the server has answered once on this socket, and is not known to keep its sockets open. */
  get mayCloseUnannounced(): boolean {
    return this.#answered === 1 && !this.engine.isPersistent(this.route.key);
  }

  /** Whether the head that was read last announces chunks. */
  get isChunked(): boolean {
    return this.#parser.framing.coding === 'chunked';
  }

  override hangUp(): void {
    super.hangUp();
    this.#answered = 0;
  }

  override fail(failure: Failure): void {
    if (this.exchange === undefined) this.#closeIdle();
    else super.fail(failure);
  }

  onOpen(socket: Socket): void {
    if (this.exchange === undefined) return;
    this.exchange.hasOpened = true;
    this.observer?.onActivity(socket);
    this.#write(socket, this.exchange, this.engine.clock.monotonic());
  }

  onRead(bytes: Buffer, length: number): void {
    const { exchange } = this;
    if (exchange === undefined) {
      // What comes unasked, such as a 408 before an idle socket is closed, answers no request.
      if (!bytes.subarray(0, length).every(isWhiteSpace)) this.#closeIdle();
      return;
    }
    if (Number.isNaN(exchange.firstByte)) exchange.firstByte = this.engine.clock.monotonic();
    this.observer?.onActivity(this.transport!.socket!);
    this.#parser.push(bytes, length);
    if (this.#bodyFailure) this.fail(this.#bodyFailure);
    else if (this.#parser.isOver) this.#conclude();
  }

  onEnd(): void {
    if (this.exchange === undefined) return this.#closeIdle();
    this.#parser.end();
    this.#conclude();
  }

  onHead(bytes: Buffer, start: number, end: number): void {
    const { exchange } = this;
    if (exchange === undefined) return;
    const { status, framing } = this.#parser;
    exchange.status = status;
    this.observer?.onHead(bytes, start, end);
    if (!this.request.keep && !framing.setsCookies && (status < 301 || status > 308 || status === 304)) return;
    const text = bytes.toString('latin1', start, end);
    const line = readStatusLine(bytes, start, end);
    const headers: string[] = [];
    readFields(text, text.indexOf('\n') + 1, (name, value) => void headers.push(name, value));
    exchange.statusLine = line ? `${line.version} ${status} ${line.statusText}` : '';
    exchange.headers = headers;
  }

  onBody(bytes: Buffer, start: number, end: number): void {
    if (this.exchange === undefined) return;
    this.#bodyFailure ??= this.takeBody(this.exchange, bytes, start, end);
    this.observer?.onBody(bytes, start, end);
  }

  protected start(exchange: Exchange): void {
    this.#parser.begin(this.request.method);
    this.#bodyFailure = undefined;
    const socket = exchange.begin < this.#staleAt ? this.transport?.socket : undefined;
    if (socket?.writable) this.#write(socket, exchange, exchange.begin);
    else this.open(this);
  }

  #write(socket: Socket, exchange: Exchange, now: number): void {
    const { wire, largeBody } = this.request;
    const { clock } = this.engine;
    exchange.connected = now;
    // Nagle's algorithm never holds back a socket's first write, so one that is used once is spared the system call.
    if (this.#answered === 1 || largeBody !== undefined) socket.setNoDelay(true);
    socket.write(wire);
    if (largeBody === undefined) {
      exchange.written = clock.monotonic();
      return;
    }
    socket.write(largeBody, () => {
      if (Number.isNaN(exchange.firstByte)) exchange.written = clock.monotonic();
    });
  }

  #closeIdle(): void {
    this.hangUp();
    this.onIdleClose?.();
  }

  #conclude(): void {
    const { failure, isPersistent, framing } = this.#parser;
    if (failure) return this.fail(failure);
    // A server that answered before the whole body was sent would take the rest for a request.
    const isUnsent = this.request.largeBody !== undefined && this.transport?.socket?.writableLength !== 0;
    if (!isPersistent || this.request.close || isUnsent) {
      this.hangUp();
    } else {
      if (++this.#answered === 2) this.engine.notePersistent(this.route.key);
      const { idleLimit } = framing;
      this.#staleAt = idleLimit === Infinity ? Infinity : this.engine.clock.monotonic() + safeIdleTime(idleLimit);
    }
    this.finish();
  }
}

/** Well within the server's limit, so that a request does not cross its close, yet never too short for a busy socket. */
function safeIdleTime(limit: number): number {
  return Math.max(limit - 1000, limit / 2, 250);
}
