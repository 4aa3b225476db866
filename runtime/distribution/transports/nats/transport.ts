import type { NatsConnection, RequestError } from '@nats-io/transport-node';
import { summarize, WhitebeamError } from '../../../base/errors.js';
import { ignore } from '../../../base/promises.js';
import type { Network } from '../../membership/network.js';
import { nodeNameRule } from '../../membership/node.js';
import type { Transport } from '../../signals/signals.js';
import { HEADER, type Header, Packet, readHeader, stamp } from './packets.js';
import { type Carrier, Session } from './session.js';

export interface Settings {
  cluster: string;
  heartbeat: number;
  /** How many heartbeats a peer may miss. */
  patience: number;
}

/** How many bytes are published between two checks that the server is keeping up. */
const CONFIRM_EVERY = 2 ** 18;

/** Finds the nodes of a cluster on a NATS server, and keeps a session with each. */
export class NatsTransport implements Transport, Carrier {
  unconfirmed = 0;
  readonly #network: Network;
  readonly #client: NatsConnection;
  readonly #settings: Settings;
  readonly #prefix: string;
  readonly #sessions = new Map<number, Session>();
  #unchecked = 0;
  #online = true;
  #timer: NodeJS.Timeout | undefined;

  constructor(network: Network, client: NatsConnection, settings: Settings) {
    this.#network = network;
    this.#client = client;
    this.#settings = settings;
    this.#prefix = `whitebeam.${settings.cluster}`;
  }

  get maxPayload(): number {
    return this.#client.info?.max_payload ?? 2 ** 20;
  }

  /** Takes the node's name, if it is free, and makes itself known. */
  async join(): Promise<void> {
    const { name } = this.#network;
    const { heartbeat, patience } = this.#settings;
    const client = this.#client;
    const probe = client.request(`${this.#prefix}.name.${name}`, undefined, { timeout: heartbeat * patience });
    if (await probe.catch(ignore))
      throw new WhitebeamError('already_started', `The cluster already has a node ${name}`);
    this.#subscribe(`name.${name}`, (_, respond) => respond());
    this.#subscribe(`node.${name}`, (data) => this.#receive(data));
    this.#subscribe('all', (data) => this.#discover(data.toString()));
    this.#timer = setInterval(() => this.#beat(), heartbeat);
    void this.#followStatus();
    this.#announce();
    await client.flush();
  }

  claims(node: string): boolean {
    return nodeNameRule.test(node);
  }

  dial(node: string): void {
    if (!this.#online || !this.claims(node)) return;
    const session = this.#attach(node);
    session.hello();
    this.probe(session);
  }

  /** The server knows at once that no one has a name, which spares the wait for the heartbeats. */
  probe({ connection }: Session): void {
    const subject = `${this.#prefix}.name.${connection.node}`;
    this.#client.request(subject, undefined, { timeout: this.#settings.heartbeat }).catch((error: RequestError) => {
      if (error.isNoResponders?.()) connection.lost(new WhitebeamError('noconnection', 'no node has that name'));
    });
  }

  publish(node: string, packet: Buffer): void {
    this.#publish(`node.${node}`, packet);
    this.unconfirmed += packet.length;
    if ((this.#unchecked += packet.length) < Math.min(CONFIRM_EVERY, this.#network.maxBuffered / 2)) return;
    const checked = this.#unchecked;
    this.#unchecked = 0;
    const confirm = (): void => void (this.unconfirmed -= checked);
    this.#client.flush().then(confirm, confirm);
  }

  ended(session: Session): void {
    this.#sessions.delete(session.id);
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    // The goodbyes spare the peers their timeout, but a server that hangs is not waited for.
    const timer = setTimeout(() => void this.#client.close(), 1000);
    if (this.#online) await Promise.race([this.#client.flush().catch(ignore), this.#client.closed()]);
    this.#online = false;
    clearTimeout(timer);
    await this.#client.close();
  }

  #attach(node: string): Session {
    const session = this.#network.attach(node, (connection) => new Session(connection, this)).wire as Session;
    this.#sessions.set(session.id, session);
    return session;
  }

  #subscribe(subject: string, handle: (data: Buffer, respond: () => void) => void): void {
    this.#client.subscribe(`${this.#prefix}.${subject}`, {
      callback: (error, message) => {
        if (error) return this.#network.warn(`The subscription to ${subject} failed: ${error.message}`);
        const { data } = message;
        if (this.#network.transport)
          handle(Buffer.from(data.buffer, data.byteOffset, data.length), () => message.respond());
      },
    });
  }

  #receive(packet: Buffer): void {
    if (packet.length < HEADER) return;
    const header = readHeader(packet);
    if (header.type === Packet.hello) return this.#greet(header, packet.toString('utf8', HEADER));
    const session = this.#sessions.get(header.to);
    // The sender of a session that is over here has been told, or will miss the ticks.
    if (session?.peer !== header.from) return;
    try {
      session.receive(header, packet);
    } catch (error) {
      this.#network.warn(`The connection to ${session.connection.node} was closed: ${summarize(error)}`);
      session.connection.lost(error);
    }
  }

  #greet({ from, to }: Header, node: string): void {
    if (!this.claims(node) || node === this.#network.name || from === 0) return;
    const present = this.#network.connections.get(node)?.wire as Session | undefined;
    const fits = present !== undefined && (present.peer === 0 || present.peer === from);
    // A new id from the peer means that it has started afresh.
    if (to === 0) (fits ? present : this.#attach(node)).establish(from, true);
    else if (fits && present.id === to) present.establish(from, false);
    else this.publish(node, stamp(Buffer.alloc(HEADER), Packet.bye, to, from, 0));
  }

  #discover(node: string): void {
    if (!this.#network.connections.has(node) && node !== this.#network.name && this.claims(node))
      this.#attach(node).hello();
  }

  #beat(): void {
    if (!this.#online) return;
    for (const session of [...this.#sessions.values()]) session.beat(this.#settings.patience);
    this.#announce();
  }

  #announce(): void {
    this.#publish('all', Buffer.from(this.#network.name));
  }

  #publish(subject: string, data: Buffer): void {
    if (this.#online && !this.#client.isClosed()) this.#client.publish(`${this.#prefix}.${subject}`, data);
  }

  /** Whatever was on its way when the server went may be lost, so every session ends there and then. */
  async #followStatus(): Promise<void> {
    for await (const { type } of this.#client.status()) {
      if (type === 'disconnect') this.#goOffline();
      if (type !== 'reconnect') continue;
      this.#online = true;
      this.#announce();
    }
    const error = await this.#client.closed();
    clearInterval(this.#timer);
    if (this.#network.transport) this.#network.warn(`The NATS client has closed for good: ${summarize(error)}`);
    this.#goOffline();
  }

  #goOffline(): void {
    this.#online = false;
    const reason = new WhitebeamError('noconnection', 'the NATS server cannot be reached');
    for (const { connection } of [...this.#sessions.values()]) connection.lost(reason);
  }
}
