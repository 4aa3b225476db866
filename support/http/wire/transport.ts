import { Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type { Engine } from '../engine.js';
import { openTunnel } from '../proxy.js';
import type { Route } from '../request.js';
import { identityOptions } from '../tls.js';

/** A route, taken apart once for all its sockets. */
export interface Endpoint extends Pick<Route, 'site' | 'tunnel'> {
  host: string;
  port: number;
  isTls: boolean;
  /** The last TLS session, which saves the next socket a full handshake. */
  session: Buffer | undefined;
}

/** Hears of a socket until its transport is closed. */
export interface TransportListener {
  onOpen(socket: Socket): void;
  /** The bytes are good only during the call. With HTTP/2 the socket is Node's to read, and this is not called. */
  onRead(bytes: Buffer, length: number): void;
  onEnd(): void;
  onError(error: Error): void;
}

/** Every read of the thread lands here, where Node would allocate 64 KiB for each. */
const readBuffer = Buffer.allocUnsafeSlow(64 * 1024);
const MOST_SPARE = 1024;

export function endpointOf({ origin, site, tunnel }: Route): Endpoint {
  const { protocol, hostname, port } = new URL(origin);
  const isTls = protocol === 'https:';
  const host = hostname.replace(/^\[|\]$/g, '');
  return { host, port: Number(port || (isTls ? 443 : 80)), isTls, site, tunnel, session: undefined };
}

/** One socket, over TCP, TLS or a proxy's tunnel. */
export class Transport {
  socket: Socket | undefined;
  readonly #engine: Engine;
  #listener: TransportListener | undefined;
  #isReusable = false;
  #tunnelling: AbortController | undefined;

  private constructor(engine: Engine) {
    this.#engine = engine;
  }

  /** Starts to connect. The listener is never called at once. */
  static open(engine: Engine, endpoint: Endpoint, listener: TransportListener): Transport {
    const isPlain = !endpoint.isTls && !endpoint.tunnel && !engine.options.http2;
    const transport = (isPlain && engine.spareTransports.pop()) || new Transport(engine);
    transport.#listener = listener;
    if (isPlain) transport.#connectPlain(endpoint);
    else if (endpoint.tunnel) transport.#connectThroughTunnel(endpoint);
    else transport.#connect(endpoint);
    return transport;
  }

  /** The listener hears no more, and must let go of this transport. */
  close(): void {
    this.#listener = undefined;
    // A connect or a write that is under way would report to the socket's next user.
    if (this.socket?.connecting || this.socket?.writableLength) this.#isReusable = false;
    this.socket?.destroy();
    this.#tunnelling?.abort();
  }

  /** Making a `Socket` costs as much as all the rest of a short connection, so one that has closed connects again. */
  #connectPlain({ host, port }: Endpoint): void {
    this.socket ??= this.#watch(new Socket({ allowHalfOpen: true, ...this.#reader() }), 'connect');
    this.#isReusable = true;
    this.socket.connect({ host, port });
  }

  #connect(endpoint: Endpoint, tunnel?: Socket): void {
    const { host, port, site, session, isTls } = endpoint;
    const { http2 } = this.#engine.options;
    if (isTls) {
      const reader = http2 || tunnel ? undefined : this.#reader();
      const options = { ...this.#engine.tls, ...identityOptions(host, site), ...reader, host, port, session };
      const socket = connectTls({ ...options, socket: tunnel }).on('session', (next) => (endpoint.session = next));
      this.socket = this.#watch(socket, 'secureConnect');
    } else {
      this.socket = this.#watch(tunnel ?? new Socket().connect({ host, port }), 'connect');
    }
    this.socket.setNoDelay(true);
    if (tunnel && !http2) this.socket.on('data', (bytes: Buffer) => this.#listener?.onRead(bytes, bytes.length));
    if (tunnel && !isTls) this.#listener?.onOpen(tunnel);
  }

  #connectThroughTunnel(endpoint: Endpoint): void {
    const { host, port, tunnel: proxy } = endpoint;
    const authority = `${host.includes(':') ? `[${host}]` : host}:${port}`;
    const tls = proxy!.origin.startsWith('https:') ? this.#engine.tls : undefined;
    this.#tunnelling = new AbortController();
    openTunnel(proxy!, authority, tls, this.#tunnelling.signal)
      .then((socket) => (this.#listener ? this.#connect(endpoint, socket) : void socket.destroy()))
      .catch((error: Error) => this.#listener?.onError(error));
  }

  #reader(): { onread: { buffer: Buffer; callback: (length: number) => boolean } } {
    const callback = (length: number): boolean => {
      this.#listener?.onRead(readBuffer, length);
      return true;
    };
    return { onread: { buffer: readBuffer, callback } };
  }

  #watch(socket: Socket, openEvent: 'connect' | 'secureConnect'): Socket {
    const spare = this.#engine.spareTransports;
    return socket
      .on(openEvent, () => this.#listener?.onOpen(socket))
      .on('end', () => this.#listener?.onEnd())
      .on('error', (error) => this.#listener?.onError(error))
      .on('close', (hadError) => {
        this.#listener?.onEnd();
        if (this.#isReusable && !hadError && !this.#listener && spare.length < MOST_SPARE) spare.push(this);
      });
  }
}
