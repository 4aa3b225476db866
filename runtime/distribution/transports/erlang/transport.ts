import type { Duplex } from 'node:stream';
import { hasCode, summarize, WhitebeamError } from '../../../base/errors.js';
import { ignore } from '../../../base/promises.js';
import type { Acquaintance } from '../../membership/greeting.js';
import type { Network } from '../../membership/network.js';
import type { Connection } from '../../signals/connection.js';
import type { Transport } from '../../signals/signals.js';
import { Channel, PeerClosed } from './channel.js';
import { lookUp } from './epmd.js';
import { accept, type Greeting, type Identity, initiate, isNodeName, type Peer } from './handshake.js';
import { Listener } from './listener.js';
import { Mesh } from './mesh.js';
import { connectTls, type ErlangTls } from './tls.js';
import { Tunnels } from './tunnels.js';
import { ErlangWire, type WireSettings } from './wire.js';

export interface Settings extends WireSettings {
  cookie: string;
  ports: Readonly<Record<string, number>>;
  epmdPort: number;
  tls: ErlangTls | undefined;
}

/** The longest that a node has to show that it is alive when another comes under its name. */
const LONGEST_ROLL_CALL = 2000;

/** Makes and takes connections by Erlang distribution. Whitebeam nodes that share a peer connect to each other too. */
export class ErlangTransport implements Transport {
  readonly #network: Network;
  readonly #settings: Settings;
  readonly #identity: Identity;
  readonly #tunnels: Tunnels;
  readonly #sockets = new Set<Duplex>();
  readonly #handshakes = new Set<Channel>();
  /** Handshakes that peers have begun and this node has agreed to, by their names. Each resolves when it is over. */
  readonly #arriving = new Map<string, Promise<void>>();
  readonly #mesh: Mesh;
  #listener: Listener | undefined;
  #closed = false;

  constructor(network: Network, settings: Settings) {
    this.#network = network;
    this.#settings = settings;
    this.#identity = { name: network.name, creation: network.creation, cookie: settings.cookie };
    this.#tunnels = new Tunnels(
      network,
      (tunnel) => void this.#welcome(new Channel(tunnel), tunnel.node),
      (node, through, hadTunnel) => this.#mesh.gone(node, through, hadTunnel),
    );
    this.#mesh = new Mesh(network, settings.tickTime / 4);
  }

  get port(): number | undefined {
    return this.#listener?.port;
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

  introduces(connection: Connection): boolean {
    return connection.card !== undefined && !(connection.wire as ErlangWire).isTunnelled;
  }

  meet(acquaintance: Acquaintance, through: Connection): void {
    this.#mesh.meet(acquaintance, through);
  }

  hear(connection: Connection, note: unknown): void {
    this.#tunnels.hear(connection, note);
  }

  /** Takes connections, and gives the port. */
  listen(host: string, port: number, withEpmd: boolean): Promise<number> {
    this.#listener = new Listener(this.#network, this.#settings, (socket, from) => {
      void this.#welcome(new Channel(socket), from);
    });
    return this.#listener.listen(host, port, withEpmd);
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#listener?.close();
    this.#mesh.close();
    for (const channel of this.#handshakes) channel.socket.destroy();
    await Promise.all([...this.#sockets].map((socket) => new Promise((resolve) => socket.once('close', resolve))));
  }

  #attach(node: string): Connection {
    return this.#network.attach(node, (connection) => {
      return new ErlangWire(connection, this.#settings, (reason) => {
        this.#tunnels.lost(connection);
        this.#mesh.lost(connection, reason);
      });
    });
  }

  async #reach(connection: Connection, signal: AbortSignal): Promise<void> {
    const { node } = connection;
    // A second attempt beside the peer's could make each side keep the one that the other drops.
    await this.#arriving.get(node);
    const { port, through } = this.#mesh.introductions.get(node) ?? {};
    signal.throwIfAborted();
    if (through === undefined) return this.#shakeHands(connection, await this.#connect(node, signal), signal);
    if (port !== undefined) {
      // Its port may be behind a firewall, or on its own machine's loopback, so half of the time is kept for the tunnel.
      const limit = AbortSignal.any([signal, AbortSignal.timeout(Math.ceil(this.#settings.handshakeTimeout / 2))]);
      try {
        return await this.#shakeHands(connection, await this.#connect(node, limit, port), limit);
      } catch {
        signal.throwIfAborted();
      }
    }
    return this.#shakeHands(connection, new Channel(this.#tunnels.open(through, node)), signal);
  }

  async #connect(node: string, signal: AbortSignal, told?: number): Promise<Channel> {
    const { ports, epmdPort, tls } = this.#settings;
    const [alive, host] = node.split('@') as [string, string];
    const port = Object.hasOwn(ports, node)
      ? ports[node]!
      : (told ?? (await lookUp({ host, port: epmdPort }, alive, signal)));
    signal.throwIfAborted();
    return tls ? new Channel(connectTls(tls, host, port)) : Channel.connect(host, port);
  }

  async #shakeHands(connection: Connection, channel: Channel, signal: AbortSignal): Promise<void> {
    this.#track(channel.socket);
    const abort = (): void => void channel.socket.destroy();
    signal.addEventListener('abort', abort);
    try {
      signal.throwIfAborted();
      const peer = await initiate(channel, this.#identity, connection.node);
      signal.throwIfAborted();
      signal.removeEventListener('abort', abort);
      // Without a peer, its own attempt is about to arrive, and the wire's deadline still runs.
      if (peer === undefined) abort();
      else (connection.wire as ErlangWire).adopt(channel, peer);
    } catch (error) {
      abort();
      throw error;
    }
  }

  async #welcome(channel: Channel, origin: string): Promise<void> {
    const { handshakeTimeout } = this.#settings;
    this.#track(channel.socket);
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
      const peer = await accept(channel, this.#identity, greet, (peer) => this.#isTaken(peer));
      if (peer === undefined || this.#closed) return channel.end();
      // Only now, with the cookie proven, may it take the place of a connection that is open.
      const present = this.#network.connections.get(peer.name);
      const wire = (present?.state === 'opening' ? present : this.#attach(peer.name)).wire as ErlangWire;
      wire.dialling.abort();
      wire.adopt(channel, peer);
    } catch (error) {
      channel.end();
      // A peer hangs up when it stops, or when both sides dialled at once. No one has refused it.
      const hungUp = error instanceof PeerClosed || hasCode(error, 'ECONNRESET') || hasCode(error, 'EPIPE');
      if (!this.#closed && !hungUp) this.#network.warn(`A connection from ${origin} was refused: ${summarize(error)}`);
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

  /** Whether another node is connected under the peer's name and still answers. If not, the peer is its successor. */
  async #isTaken(peer: Peer): Promise<boolean> {
    const present = this.#network.connections.get(peer.name);
    if (present?.state !== 'open' || (present.wire as ErlangWire).peer!.creation === peer.creation) return false;
    if (!(present.wire as ErlangWire).peer!.monitors) return false;
    const patience = Math.min(LONGEST_ROLL_CALL, this.#settings.handshakeTimeout / 3);
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, patience, false);
      void present.ping().then(() => (clearTimeout(timer), resolve(present.state === 'open')));
    });
  }

  #track(socket: Duplex): void {
    this.#sockets.add(socket);
    socket.once('close', () => this.#sockets.delete(socket));
  }
}
