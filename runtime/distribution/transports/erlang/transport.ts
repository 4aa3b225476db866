import { once } from 'node:events';
import { type AddressInfo, createServer, type Server, type Socket } from 'node:net';
import { summarize, WhitebeamError } from '../../../base/errors.js';
import { ignore } from '../../../base/promises.js';
import type { Connection } from '../../signals/connection.js';
import type { Network } from '../../membership/network.js';
import type { Transport } from '../../signals/signals.js';
import { Channel } from './channel.js';
import { enrol, lookUp } from './epmd.js';
import { accept, type Greeting, type Identity, initiate, isNodeName } from './handshake.js';
import { ErlangWire } from './wire.js';

export interface Settings {
  cookie: string;
  ports: Readonly<Record<string, number>>;
  epmdPort: number;
  tickTime: number;
  handshakeTimeout: number;
}

/** The most sockets that peers may have open to this node, handshakes included. */
const MAX_CONNECTIONS = 1024;
const ENROL_AGAIN_AFTER = 2000;

/** Makes and takes connections by Erlang distribution over TCP. */
export class ErlangTransport implements Transport {
  readonly #network: Network;
  readonly #settings: Settings;
  readonly #identity: Identity;
  readonly #sockets = new Set<Socket>();
  readonly #handshakes = new Set<Channel>();
  /** Handshakes that peers have begun and this node has agreed to, by their names. Each resolves when it is over. */
  readonly #arriving = new Map<string, Promise<void>>();
  #server: Server | undefined;
  #entry: Socket | undefined;
  #enrolAgain: NodeJS.Timeout | undefined;
  #closed = false;

  constructor(network: Network, settings: Settings) {
    this.#network = network;
    this.#settings = settings;
    this.#identity = { name: network.name, creation: network.creation, cookie: settings.cookie };
  }

  claims(node: string): boolean {
    return isNodeName(node);
  }

  dial(node: string): void {
    if (!this.claims(node)) return;
    const connection = this.#attach(node);
    const { signal } = (connection.wire as ErlangWire).dialling;
    this.#reach(connection, signal).catch((error: unknown) => signal.aborted || connection.lost(error));
  }

  /** Takes connections, and gives the port. */
  async listen(host: string, port: number, withEpmd: boolean): Promise<number> {
    const server = (this.#server = createServer((socket) => void this.#welcome(socket)));
    server.maxConnections = MAX_CONNECTIONS;
    await once(server.listen({ host, port }), 'listening');
    server.on('error', (error) => this.#network.warn(`A connection could not be taken: ${error.message}`));
    const bound = (server.address() as AddressInfo).port;
    if (withEpmd) await this.#enrol(bound);
    return bound;
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#enrolAgain);
    this.#server?.close();
    this.#entry?.destroy();
    for (const channel of this.#handshakes) channel.socket.destroy();
    await Promise.all([...this.#sockets].map((socket) => new Promise((resolve) => socket.once('close', resolve))));
  }

  #attach(node: string): Connection {
    return this.#network.attach(node, (connection) => new ErlangWire(connection, this.#settings.handshakeTimeout));
  }

  async #reach(connection: Connection, signal: AbortSignal): Promise<void> {
    const { ports, epmdPort, tickTime } = this.#settings;
    const { node } = connection;
    // A second attempt beside the peer's could make each side keep the one that the other drops.
    await this.#arriving.get(node);
    const [alive, host] = node.split('@') as [string, string];
    const port = Object.hasOwn(ports, node) ? ports[node]! : await lookUp({ host, port: epmdPort }, alive, signal);
    signal.throwIfAborted();
    const channel = Channel.connect(host, port);
    this.#track(channel.socket);
    const abort = (): void => void channel.socket.destroy();
    signal.addEventListener('abort', abort);
    const peer = await initiate(channel, this.#identity, node);
    // Without a peer, its own attempt is about to arrive, and the wire's deadline still runs.
    if (peer === undefined || signal.aborted) return abort();
    signal.removeEventListener('abort', abort);
    (connection.wire as ErlangWire).adopt(channel, peer, tickTime);
  }

  async #welcome(socket: Socket): Promise<void> {
    const { handshakeTimeout, tickTime } = this.#settings;
    const origin = `${socket.remoteAddress}:${socket.remotePort}`;
    const channel = new Channel(this.#track(socket));
    const late = (): void => channel.fail(new WhitebeamError('timeout', `no handshake in ${handshakeTimeout} ms`));
    const timer = setTimeout(late, handshakeTimeout);
    this.#handshakes.add(channel);
    let over = ignore;
    const greet = (name: string): Greeting => {
      const greeting = this.#greet(name);
      if (greeting === 'nok') return greeting;
      const arrival = new Promise<void>((resolve) => (over = resolve));
      this.#arriving.set(name, arrival);
      void arrival.then(() => this.#arriving.get(name) === arrival && this.#arriving.delete(name));
      return greeting;
    };
    try {
      const peer = await accept(channel, this.#identity, greet);
      if (peer === undefined || this.#closed) return channel.end();
      // Only now, with the cookie proven, may it take the place of a connection that is open.
      const present = this.#network.connections.get(peer.name);
      const wire = (present?.state === 'opening' ? present : this.#attach(peer.name)).wire as ErlangWire;
      wire.dialling.abort();
      wire.adopt(channel, peer, tickTime);
    } catch (error) {
      socket.destroy();
      if (!this.#closed) this.#network.warn(`A connection from ${origin} was refused: ${summarize(error)}`);
    } finally {
      clearTimeout(timer);
      over();
      this.#handshakes.delete(channel);
    }
  }

  /** When two nodes connect to each other at once, the attempt of the one with the greater name goes on. */
  #greet(name: string): Greeting {
    const present = this.#network.connections.get(name);
    if (present?.state !== 'opening') return 'ok';
    if (name < this.#network.name) return 'nok';
    (present.wire as ErlangWire).dialling.abort();
    return 'ok_simultaneous';
  }

  /** The entry is made again if epmd restarts. */
  async #enrol(port: number): Promise<void> {
    const { epmdPort, handshakeTimeout } = this.#settings;
    const alive = this.#network.name.split('@')[0]!;
    const entry = await enrol(
      { host: '127.0.0.1', port: epmdPort },
      alive,
      port,
      AbortSignal.timeout(handshakeTimeout),
    );
    if (this.#closed) return void entry.destroy();
    const again = (): void => {
      if (!this.#closed) this.#enrolAgain = setTimeout(() => void this.#enrol(port).catch(again), ENROL_AGAIN_AFTER);
    };
    this.#entry = entry.once('close', again);
  }

  #track(socket: Socket): Socket {
    this.#sockets.add(socket);
    return socket.once('close', () => this.#sockets.delete(socket));
  }
}
