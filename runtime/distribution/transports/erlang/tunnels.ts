import { randomUUID } from 'node:crypto';
import { Duplex } from 'node:stream';
import { WhitebeamError } from '../../../base/errors.js';
import type { Network } from '../../membership/network.js';
import type { Connection } from '../../signals/connection.js';
import { CLUSTER } from '../../signals/signals.js';

/** On its way to the node in the middle a note has `to`, and from there on it has `from`. */
type Note = { to?: string; from?: string; id?: string } & (
  | { type: 'open' | 'end' }
  | { type: 'data'; bytes: Buffer }
  | { type: 'taken'; count: number }
  /** The node in the middle has lost `from`. */
  | { type: 'gone' }
);

/** Hears that the peer on `through` has lost `node`. */
type OnGone = (node: string, through: Connection, hadTunnel: boolean) => void;

/** How many bytes may be on their way in one tunnel, and so the most that it costs the node in the middle. */
const WINDOW = 2 ** 20;
const LARGEST_PIECE = 2 ** 16;

/**
 * Byte streams between two nodes that cannot reach each other, through a peer that both have. A tunnel stands in for a
 * socket, so the handshake, the ticks and the limits are those of any other connection.
 */
export class Tunnels {
  readonly #network: Network;
  readonly #welcome: (tunnel: Tunnel) => void;
  readonly #own = new Map<string, Tunnel>();
  readonly #onGone: OnGone;

  constructor(network: Network, welcome: (tunnel: Tunnel) => void, onGone: OnGone) {
    this.#onGone = onGone;
    this.#network = network;
    this.#welcome = welcome;
  }

  open(through: Connection, node: string): Tunnel {
    const tunnel = this.#add(through, node, randomUUID());
    tunnel.tell({ type: 'open' });
    return tunnel;
  }

  hear(through: Connection, message: unknown): void {
    const note = message as Note;
    if (note.to !== undefined) return this.#passOn(through, note);
    if (note.type === 'open') return this.#welcome(this.#add(through, note.from!, note.id!));
    if (note.type !== 'gone') return this.#own.get(note.id!)?.hear(note);
    const hadTunnel = this.#cut((tunnel) => tunnel.through === through && tunnel.node === note.from);
    this.#onGone(note.from!, through, hadTunnel);
  }

  /** Ends the tunnels that ran over a connection, and tells the peers to which its node may have been introduced. */
  lost(connection: Connection): void {
    this.#cut(({ through }) => through === connection);
    if (connection.card === undefined) return;
    for (const peer of this.#network.connections.values())
      if (peer.card) tell(peer, { type: 'gone', from: connection.node });
  }

  #add(through: Connection, node: string, id: string): Tunnel {
    const tunnel = new Tunnel(through, node, id);
    this.#own.set(id, tunnel);
    return tunnel.once('close', () => this.#own.delete(id));
  }

  #passOn(sender: Connection, { to, ...note }: Note): void {
    const receiver = this.#network.connections.get(to!);
    if (receiver?.state !== 'open') return tell(sender, { type: 'gone', from: to! });
    tell(receiver, { ...note, from: sender.node });
  }

  #cut(isBroken: (tunnel: Tunnel) => boolean): boolean {
    const broken = [...this.#own.values()].filter(isBroken);
    for (const tunnel of broken) {
      tunnel.destroy(new WhitebeamError('noconnection', `the way to it through ${tunnel.through.node} has ended`));
    }
    return broken.length > 0;
  }
}

/** One end of a tunnel. */
export class Tunnel extends Duplex {
  readonly through: Connection;
  readonly node: string;
  readonly #id: string;
  #onTheWay = 0;
  #unreported = 0;
  #resume: (() => void) | undefined;

  constructor(through: Connection, node: string, id: string) {
    super({ allowHalfOpen: false });
    this.through = through;
    this.node = node;
    this.#id = id;
  }

  tell(note: Note): void {
    tell(this.through, { ...note, to: this.node, id: this.#id });
  }

  hear(note: Note): void {
    if (note.type === 'end') this.push(null);
    if (note.type === 'taken') {
      this.#onTheWay -= note.count;
      this.#resume?.();
    }
    if (note.type !== 'data') return;
    this.push(note.bytes);
    if ((this.#unreported += note.bytes.length) < LARGEST_PIECE) return;
    this.tell({ type: 'taken', count: this.#unreported });
    this.#unreported = 0;
  }

  override _read(): void {}

  override _write(bytes: Buffer, _: string, done: () => void): void {
    const piece = Math.min(LARGEST_PIECE, Math.ceil(this.through.maxMessage / 2));
    for (let at = 0; at < bytes.length; at += piece) {
      if (this.#onTheWay >= WINDOW) return void (this.#resume = () => this._write(bytes.subarray(at), _, done));
      this.#onTheWay += Math.min(piece, bytes.length - at);
      this.tell({ type: 'data', bytes: bytes.subarray(at, at + piece) });
    }
    this.#resume = undefined;
    done();
  }

  override _destroy(error: Error | null, done: (error: Error | null) => void): void {
    this.#resume = undefined;
    this.tell({ type: 'end' });
    done(error);
  }
}

function tell(peer: Connection, note: Note): void {
  peer.send({ op: 'send', to: CLUSTER, body: note });
}
