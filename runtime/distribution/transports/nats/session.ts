import { randomInt } from 'node:crypto';
import { WhitebeamError } from '../../../base/errors.js';
import type { Connection } from '../../signals/connection.js';
import type { Signal, Wire } from '../../signals/signals.js';
import { decodeSignal, encodeSignal } from '../../codecs/values/frames.js';
import { HEADER, type Header, Packet, stamp } from './packets.js';

/** What a session needs of the server connection that all sessions share. */
export interface Carrier {
  readonly maxPayload: number;
  /** Bytes that the server has not been seen to take. */
  readonly unconfirmed: number;
  publish(node: string, packet: Buffer): void;
  /** Ends the session if the peer has left the server. */
  probe(session: Session): void;
  ended(session: Session): void;
}

/**
 * One connection over NATS, which keeps order but may lose messages. Each side numbers its packets, and any gap ends
 * the session. Each side's id for it is random, so nothing from an earlier session is taken for this one's.
 */
export class Session implements Wire {
  readonly id = randomInt(1, 2 ** 32);
  readonly connection: Connection;
  /** The peer's id for this session, or 0 until it has answered. */
  peer = 0;
  readonly #carrier: Carrier;
  #sent = 0;
  #received = 0;
  #silent = 0;
  #early: Buffer[] = [];
  #earlyBytes = 0;
  #parts: Buffer[] = [];
  #partBytes = 0;

  constructor(connection: Connection, carrier: Carrier) {
    this.connection = connection;
    this.#carrier = carrier;
  }

  get buffered(): number {
    return this.peer === 0 ? this.#earlyBytes : this.#carrier.unconfirmed;
  }

  send(signal: Signal): void {
    const packet = encodeSignal(signal, this.connection.network, HEADER);
    if (this.peer !== 0) return this.#sendData(packet);
    this.#early.push(packet);
    this.#earlyBytes += packet.length;
  }

  /** Asks for the session or, once the peer's id is known, accepts it. */
  hello(): void {
    this.#publish(Buffer.concat([Buffer.alloc(HEADER), Buffer.from(this.connection.network.name)]), Packet.hello);
  }

  /** Takes the peer's id. `answer` says that the peer does not know ours yet. */
  establish(peer: number, answer: boolean): void {
    const isNew = this.peer === 0;
    this.peer = peer;
    if (answer) this.hello();
    if (!isNew) return;
    for (const packet of this.#early.splice(0)) this.#sendData(packet);
    this.connection.opened();
  }

  /** Throws if the session cannot go on. */
  receive({ type, count }: Header, packet: Buffer): void {
    const { connection } = this;
    if (type === Packet.bye) return connection.lost('closed');
    if (count !== this.#received) throw new WhitebeamError('noconnection', 'a message from it was lost');
    this.#silent = 0;
    if (type === Packet.tick) return;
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
    if (this.#silent > 1) this.#carrier.probe(this);
    if (this.peer === 0) this.hello();
    else this.#publish(Buffer.alloc(HEADER), Packet.tick);
  }

  close(): void {
    if (this.peer !== 0) this.#publish(Buffer.alloc(HEADER), Packet.bye);
    this.#carrier.ended(this);
  }

  #sendData(packet: Buffer): void {
    const room = this.#carrier.maxPayload - HEADER;
    let rest = packet;
    // Each part is a copy, since the next one's header goes over its last bytes.
    for (; rest.length - HEADER > room; rest = rest.subarray(room)) {
      this.#publish(Buffer.from(rest.subarray(0, HEADER + room)), Packet.part);
      this.#sent = (this.#sent + 1) >>> 0;
    }
    this.#publish(rest, Packet.data);
    this.#sent = (this.#sent + 1) >>> 0;
  }

  #publish(packet: Buffer, type: number): void {
    this.#carrier.publish(this.connection.node, stamp(packet, type, this.id, this.peer, this.#sent));
  }
}
