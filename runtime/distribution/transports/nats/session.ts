import { randomInt } from 'node:crypto';
import { WhitebeamError } from '../../../base/errors.js';
import { decodeSignal, encodeSignal } from '../../codecs/values/frames.js';
import { greet } from '../../membership/greeting.js';
import type { Connection } from '../../signals/connection.js';
import type { Signal, Wire } from '../../signals/signals.js';
import { HEADER, type Header, Packet, stamp } from './packets.js';
import type { Seat } from './seat.js';

/**
 * How many bytes may be on their way to one peer. The server stalls everyone who publishes to a client that has 32 MiB
 * waiting, so all the nodes together stay below that.
 */
const WINDOW = { shared: 2 ** 24, most: 2 ** 21, least: 2 ** 17 };

/**
 * One connection over NATS, which keeps order but may lose messages. Each side numbers its packets, and any gap ends
 * the session. Each side's id for it is random, so nothing from an earlier session is taken for this one's.
 *
 * A probe is a request to the peer's name, which every release answers. It follows the packets before it, so its answer
 * shows both that the peer is alive and that it has taken them. What a slow peer has no room for waits here.
 */
export class Session implements Wire {
  readonly id = randomInt(1, 2 ** 32);
  readonly connection: Connection;
  /** The peer's id for this session, or 0 until it has answered. */
  peer = 0;
  readonly #seat: Seat;
  readonly #sessions: Map<number, Session>;
  readonly #subject: string;
  readonly #slot: number;
  #sent = 0;
  #received = 0;
  #silent = 0;
  /** Packets that wait for the session to open or for room, from `#head` on. Their first byte is their type. */
  #queue: Buffer[] = [];
  #head = 0;
  /** Totals since the session began, of bytes that were given to it, have left, were asked about, and have arrived. */
  readonly #bytes = { given: 0, published: 0, probed: 0, taken: 0 };
  #parts: Buffer[] = [];
  #partBytes = 0;

  constructor(connection: Connection, seat: Seat, sessions: Map<number, Session>) {
    this.connection = connection;
    this.#seat = seat;
    this.#sessions = sessions;
    this.#subject = `node.${connection.node}`;
    this.#slot = seat.inbox.open((answer, mark) => this.#probed(answer, mark));
  }

  get buffered(): number {
    return this.#bytes.given - this.#bytes.taken;
  }

  send(signal: Signal): void {
    let rest = encodeSignal(signal, this.connection, HEADER);
    const room = Math.min(this.#seat.link.maxPayload, WINDOW.least) - HEADER;
    // Each part is a copy, since the next one's header goes over its last bytes.
    for (; rest.length - HEADER > room; rest = rest.subarray(room)) {
      this.#enqueue(Buffer.from(rest.subarray(0, HEADER + room)), Packet.part);
    }
    this.#enqueue(rest, Packet.data);
    this.#pump(this.#window);
  }

  /** Asks for the session or, once the peer's id is known, accepts it. */
  hello(): void {
    this.#publish(Buffer.concat([Buffer.alloc(HEADER), Buffer.from(this.connection.network.name)]), Packet.hello);
  }

  /** The server knows at once that no one has a name, which spares the wait for the heartbeats. */
  probe(): void {
    const { link, inbox } = this.#seat;
    const mark = (this.#bytes.probed = this.#bytes.published);
    link.publish(`name.${this.connection.node}`, undefined, { reply: inbox.replyTo(this.#slot, mark) });
  }

  /** Takes the peer's id. `answer` says that the peer does not know ours yet. */
  establish(peer: number, answer: boolean): void {
    const isNew = this.peer === 0;
    this.peer = peer;
    if (answer) this.hello();
    if (!isNew) return;
    this.#silent = 0;
    this.#pump(this.#window);
    this.connection.opened();
    void greet(this.connection);
  }

  /** Throws if the session cannot go on. */
  receive({ type, count }: Header, packet: Buffer): void {
    const { connection } = this;
    if (type === Packet.bye) return connection.lost('closed');
    if (count !== this.#received) throw new WhitebeamError('noconnection', 'a message from it was lost');
    this.#silent = 0;
    // A node of release 0.1.0 takes only packets for signs of life, and its heartbeat may be quicker than this one's.
    if (type === Packet.tick) return packet.length === HEADER ? this.#tick() : undefined;
    this.#received = (count + 1) >>> 0;
    const { network } = connection;
    this.#partBytes += packet.length - HEADER;
    if (this.#partBytes > network.maxMessage) {
      throw new WhitebeamError('too_large', `a message is over the limit of ${network.maxMessage} bytes`);
    }
    // A copy, since the client may reuse its buffer.
    if (type === Packet.part) return void this.#parts.push(Buffer.from(packet.subarray(HEADER)));
    this.#partBytes = 0;
    if (this.#parts.length === 0) return connection.receive(decodeSignal(packet, HEADER, network));
    connection.receive(decodeSignal(Buffer.concat([...this.#parts.splice(0), packet.subarray(HEADER)]), 0, network));
  }

  /** Counts beats rather than time, so that a pause of this node's own condemns no peer. */
  beat(patience: number): void {
    if (++this.#silent > patience) return this.connection.lost(new WhitebeamError('timeout', 'it does not answer'));
    if (this.#silent > 1 || this.#bytes.probed > this.#bytes.taken) this.probe();
    if (this.peer === 0) this.hello();
    else this.#tick();
  }

  close(reason: unknown): void {
    // A node that leaves of its own accord hands over what it has sent, unless the peer is not taking any.
    if ((reason === 'stopped' || reason === 'disconnected') && this.#silent < 2) this.#pump(Infinity);
    if (this.peer !== 0) this.#publish(Buffer.alloc(HEADER), Packet.bye);
    this.#queue = [];
    this.#seat.inbox.close(this.#slot);
    this.#sessions.delete(this.id);
  }

  get #window(): number {
    return Math.max(WINDOW.least, Math.min(WINDOW.most, WINDOW.shared / this.#sessions.size));
  }

  #probed(answer: Uint8Array | undefined, mark: number): void {
    if (answer === undefined) return this.connection.lost(new WhitebeamError('noconnection', 'no node has that name'));
    if (this.peer === 0) return;
    this.#silent = 0;
    this.#bytes.taken = Math.max(this.#bytes.taken, mark);
    this.#pump(this.#window);
  }

  #enqueue(packet: Buffer, type: number): void {
    packet[0] = type;
    this.#queue.push(packet);
    this.#bytes.given += packet.length;
  }

  #pump(window: number): void {
    const bytes = this.#bytes;
    const queue = this.#queue;
    if (this.peer === 0) return;
    const stride = Math.min(window / 4, this.connection.network.maxBuffered / 2);
    while (this.#head < queue.length && bytes.published - bytes.taken < window) {
      const packet = queue[this.#head++]!;
      this.#publish(packet, packet[0]!);
      this.#sent = (this.#sent + 1) >>> 0;
      bytes.published += packet.length;
      if (bytes.published - bytes.probed >= stride) this.probe();
    }
    // The window shrinks as nodes join, and may close on bytes that were never asked about.
    if (this.#head < queue.length && bytes.probed === bytes.taken) this.probe();
    if (this.#head * 2 < queue.length) return;
    this.#queue = queue.slice(this.#head);
    this.#head = 0;
  }

  #tick(): void {
    this.#publish(Buffer.alloc(HEADER + 1), Packet.tick);
  }

  #publish(packet: Buffer, type: number): void {
    this.#seat.link.publish(this.#subject, stamp(packet, type, this.id, this.peer, this.#sent));
  }
}
