import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { createServer as createTlsServer, type TLSSocket } from 'node:tls';
import type { Network } from '../../membership/network.js';
import { enrol } from './epmd.js';
import type { Settings } from './transport.js';

/** The most sockets that peers may have open to this node, handshakes included. */
const MAX_CONNECTIONS = 1024;
const ENROL_AGAIN_AFTER = 2000;

/** The port on which a node takes connections, and its entry with epmd. */
export class Listener {
  port: number | undefined;
  readonly #network: Network;
  readonly #settings: Settings;
  readonly #server: Server;
  /** Sockets whose TLS handshake is under way, by the peer's address. */
  readonly #unproven = new Map<string, Socket>();
  #entry: Socket | undefined;
  #enrolAgain: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(network: Network, settings: Settings, welcome: (socket: Socket, origin: string) => void) {
    this.#network = network;
    this.#settings = settings;
    const take = (socket: Socket): void => {
      this.#unproven.delete(originOf(socket));
      welcome(socket, originOf(socket));
    };
    this.#server = settings.tls ? this.#secureServer(take) : createServer(take);
    this.#server.maxConnections = MAX_CONNECTIONS;
  }

  async listen(host: string, port: number, withEpmd: boolean): Promise<number> {
    await once(this.#server.listen({ host, port }), 'listening');
    this.#server.on('error', (error) => this.#network.warn(`A connection could not be taken: ${error.message}`));
    this.port = (this.#server.address() as AddressInfo).port;
    if (withEpmd) await this.#enrol(this.port);
    return this.port;
  }

  close(): void {
    this.#closed = true;
    clearTimeout(this.#enrolAgain);
    this.#server.close();
    this.#entry?.destroy();
    for (const socket of this.#unproven.values()) socket.destroy();
  }

  #secureServer(take: (socket: Socket) => void): Server {
    const { tls, handshakeTimeout } = this.#settings;
    return createTlsServer({ ...tls, requestCert: true, rejectUnauthorized: true, handshakeTimeout }, take)
      .on('connection', (socket: Socket) => {
        const origin = originOf(socket);
        this.#unproven.set(origin, socket);
        socket.once('close', () => this.#unproven.delete(origin));
      })
      .on('tlsClientError', (error: Error & { reason?: string }, socket: TLSSocket) => {
        socket.destroy();
        const why = String(socket.authorizationError ?? error.reason ?? error.message);
        if (!this.#closed) this.#network.warnSeldom(`A connection was refused, as its TLS handshake failed: ${why}`);
      });
  }

  /** The entry is made again if epmd restarts. */
  async #enrol(port: number): Promise<void> {
    const { epmdPort, handshakeTimeout } = this.#settings;
    const alive = this.#network.name.split('@')[0]!;
    const epmd = { host: '127.0.0.1', port: epmdPort };
    const entry = await enrol(epmd, alive, port, AbortSignal.timeout(handshakeTimeout));
    if (this.#closed) return void entry.destroy();
    const again = (): void => {
      if (!this.#closed) this.#enrolAgain = setTimeout(() => void this.#enrol(port).catch(again), ENROL_AGAIN_AFTER);
    };
    this.#entry = entry.once('close', again);
  }
}

function originOf(socket: Socket): string {
  return `${socket.remoteAddress}:${socket.remotePort}`;
}
