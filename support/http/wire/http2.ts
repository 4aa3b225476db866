import { type ClientHttp2Session, type ClientHttp2Stream, connect, constants } from 'node:http2';
import type { IncomingHttpHeaders, OutgoingHttpHeaders } from 'node:http2';
import type { Socket } from 'node:net';
import { TLSSocket } from 'node:tls';
import type { Exchange } from '../exchange.js';
import type { PreparedRequest } from '../request.js';
import { Connection, NO_HTTP2 } from './connection.js';
import type { TransportListener } from './transport.js';

/** HTTP/2 forbids the headers of an HTTP/1 connection (RFC 9113, 8.2.2). */
const NOT_SENT = /^(connection|expect|http2-settings|keep-alive|proxy-connection|transfer-encoding|upgrade)$/;

/**
 * HTTP/2, one stream at a time. This uses `node:http2` and not undici, whose version for Node 20 gives up the request
 * under way when a server says GOAWAY. nginx says that before every thousandth answer, which would count as a failure.
 */
export class Http2Connection extends Connection implements TransportListener {
  #session: ClientHttp2Session | undefined;
  /** Whether the server has shown that it speaks HTTP/2 on this socket. */
  #hasSettings = false;

  override hangUp(): void {
    const session = this.#session;
    this.#session = undefined;
    session?.destroy();
    super.hangUp();
  }

  onOpen(socket: Socket): void {
    const { exchange } = this;
    if (exchange === undefined) return;
    if (socket instanceof TLSSocket && this.route.origin.startsWith('https:') && socket.alpnProtocol !== 'h2') {
      return this.fail({ cause: 'tls', message: NO_HTTP2 });
    }
    const session = connect(this.route.origin, { createConnection: () => socket, settings: { enablePush: false } });
    this.#session = session;
    this.#hasSettings = false;
    session.on('remoteSettings', () => this.#session === session && (this.#hasSettings = true));
    session.on('error', (error: Error) => this.#session === session && this.onError(error));
    exchange.hasOpened = true;
    try {
      this.#openStream(session, exchange);
    } catch (error) {
      this.fail({ cause: 'bad_request', message: (error as Error).message });
    }
  }

  onRead(): void {}

  /** With a session, the stream tells of the end, once it has handed over what came before it. */
  onEnd(): void {
    if (this.#session === undefined || this.exchange === undefined) this.#failCutShort();
  }

  override onError(error: Error): void {
    if ((error as NodeJS.ErrnoException).code === 'ERR_HTTP2_ERROR' && !this.#hasSettings) {
      this.fail({ cause: 'bad_response', message: NO_HTTP2 });
    } else {
      super.onError(error);
    }
  }

  protected start(exchange: Exchange): void {
    const session = this.#session;
    if (session && !session.closed && !session.destroyed) this.#openStream(session, exchange);
    else this.open(this);
  }

  #openStream(session: ClientHttp2Session, exchange: Exchange): void {
    const { clock } = this.engine;
    const { body } = this.request;
    const isCurrent = (): boolean => this.exchange === exchange;
    exchange.connected = clock.monotonic();
    const stream = session.request(headersOf(this.request), { endStream: !body?.length });
    if (body?.length)
      stream.end(body, () => Number.isNaN(exchange.firstByte) && (exchange.written = clock.monotonic()));
    else exchange.written = clock.monotonic();
    stream.on('error', (error: Error) => isCurrent() && this.onError(error));
    stream.on('response', (headers) => isCurrent() && this.#takeHead(exchange, headers));
    stream.on('data', (bytes: Buffer) => {
      const failure = isCurrent() && this.takeBody(exchange, bytes, 0, bytes.length);
      if (failure) this.fail(failure);
    });
    stream.on('end', () => isCurrent() && this.#conclude(exchange, stream));
    stream.on('close', () => isCurrent() && this.#failCutShort());
  }

  #takeHead(exchange: Exchange, headers: IncomingHttpHeaders): void {
    exchange.firstByte = this.engine.clock.monotonic();
    exchange.status = Number(headers[':status']);
    exchange.statusLine = `HTTP/2 ${exchange.status} `;
    exchange.headers = Object.entries(headers).flatMap(([name, values = []]) =>
      name.startsWith(':') ? [] : [values].flat().flatMap((value) => [name, value]),
    );
  }

  /** A stream that is cut off ends too, so it is whole only if nothing has cancelled it. */
  #conclude(exchange: Exchange, stream: ClientHttp2Stream): void {
    const isCancelled = (stream.rstCode ?? constants.NGHTTP2_NO_ERROR) !== constants.NGHTTP2_NO_ERROR;
    if (exchange.status === 0 || isCancelled) return;
    if (this.request.close || !stream.writableFinished) this.hangUp();
    this.finish();
  }

  #failCutShort(): void {
    this.fail(
      this.exchange?.status
        ? { cause: 'truncated', message: 'the stream closed before the body ended' }
        : { cause: 'closed', message: 'the server closed the stream without a response' },
    );
  }
}

const converted = new WeakMap<PreparedRequest, OutgoingHttpHeaders>();

function headersOf(request: PreparedRequest): OutgoingHttpHeaders {
  const known = converted.get(request);
  if (known) return known;
  const { method, target, headers } = request;
  const fields = new Map([
    [':method', method],
    [':path', target],
  ]);
  for (let at = 0; at < headers.length; at += 2) {
    const [name, value] = [headers[at]!.toLowerCase(), headers[at + 1]!];
    if (name === 'host') fields.set(':authority', value);
    else if (NOT_SENT.test(name) || (name === 'te' && value !== 'trailers')) continue;
    else fields.set(name, fields.has(name) ? `${fields.get(name)}${name === 'cookie' ? ';' : ','} ${value}` : value);
  }
  const result = Object.fromEntries(fields);
  converted.set(request, result);
  return result;
}
