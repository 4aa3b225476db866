import type { NatsConnection } from '@nats-io/transport-node';
import { summarize } from '../../../base/errors.js';
import type { Acquaintance } from '../../membership/greeting.js';
import type { Network } from '../../membership/network.js';
import { nodeNameRule } from '../../membership/node.js';
import type { Transport } from '../../signals/signals.js';
import { HEADER, type Header, Packet, readHeader, stamp } from './packets.js';
import { Seat, type Settings } from './seat.js';
import { Session } from './session.js';

/** Keeps a session with each node of a cluster on a NATS server. */
export class NatsTransport implements Transport {
  readonly #network: Network;
  readonly #seat: Seat;
  readonly #sessions = new Map<number, Session>();
  readonly #timer: NodeJS.Timeout;

  constructor(network: Network, client: NatsConnection, settings: Settings) {
    this.#network = network;
    this.#seat = new Seat(network, client, settings, {
      packet: (packet) => this.#receive(packet),
      found: (node) => this.meet({ node }),
      // Whatever was on its way may be lost, so every session ends there and then.
      left: (reason) => [...this.#sessions.values()].forEach(({ connection }) => connection.lost(reason)),
    });
    this.#timer = setInterval(() => {
      for (const session of [...this.#sessions.values()]) session.beat(settings.patience);
      this.#seat.beat();
    }, settings.heartbeat);
  }

  join(): Promise<void> {
    return this.#seat.join();
  }

  claims(node: string): boolean {
    return nodeNameRule.test(node);
  }

  dial(node: string): void {
    if (!this.#seat.isHeld || !this.claims(node)) return;
    const session = this.#attach(node);
    session.hello();
    session.probe();
  }

  introduces(): boolean {
    return true;
  }

  meet({ node }: Acquaintance): void {
    this.#network.connect(node);
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    await this.#seat.link.close();
  }

  #attach(node: string): Session {
    const sessions = this.#sessions;
    const session = this.#network.attach(node, (connection) => new Session(connection, this.#seat, sessions))
      .wire as Session;
    sessions.set(session.id, session);
    return session;
  }

  #receive(packet: Buffer): void {
    if (packet.length < HEADER || this.#network.transport === undefined || !this.#seat.isHeld) return;
    const header = readHeader(packet);
    if (header.type === Packet.hello) return this.#answerHello(header, packet.toString('utf8', HEADER));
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

  #answerHello({ from, to }: Header, node: string): void {
    if (!this.claims(node) || node === this.#network.name || from === 0) return;
    const present = this.#network.connections.get(node)?.wire as Session | undefined;
    const fits = present !== undefined && (present.peer === 0 || present.peer === from);
    // A new id from the peer means that it has started afresh.
    if (to === 0) (fits ? present : this.#attach(node)).establish(from, true);
    else if (fits && present.id === to) present.establish(from, false);
    else this.#seat.link.publish(`node.${node}`, stamp(Buffer.alloc(HEADER), Packet.bye, to, from, 0));
  }
}
