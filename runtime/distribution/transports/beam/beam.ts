import type { Pid } from '../../../identity/pid.js';
import type { Connection } from '../../signals/connection.js';
import type { Id, PidRef, Target } from '../../signals/signals.js';
import { Encoder } from '../../codecs/terms/encode.js';
import * as tag from '../../codecs/terms/tags.js';
import { atom, Opaque, Tuple } from '../../codecs/terms/types.js';
import { checkSize } from '../../codecs/values/frames.js';
import { PASS_THROUGH } from './controls.js';

/** A monitor, call or rpc of ours that the Erlang node has yet to answer. */
export interface Asked {
  kind: 'monitor' | 'call' | 'state' | 'rpc';
  /** The pid or name that is monitored for it. For an rpc it is known once the process has been spawned. */
  watched: unknown;
  title?: string;
}

/** Says how a monitor, call or rpc from the Erlang node is answered. */
export type Answer = (op: 'reply' | 'fail' | 'down', body: unknown) => void;

let lastSerial = 0;

/** What both directions of a connection to a real Erlang node share. */
export class Beam {
  readonly connection: Connection;
  /** The pid under which this node itself monitors, calls and spawns. It is no process. */
  readonly agent: Pid;
  readonly asked = new Map<number, Asked>();
  readonly answers = new Map<Id, Answer>();
  readonly #write: (frame: Buffer) => void;
  /** Our references differ only in their last two words, which hold an id. */
  readonly #prefix: Buffer;

  constructor(connection: Connection, write: (frame: Buffer) => void) {
    const { name, creation, pids } = connection.network;
    this.connection = connection;
    this.#write = write;
    this.agent = pids.pidOf([name, 0, 0, creation]);
    const words = Buffer.alloc(8);
    words.writeUInt32BE(creation);
    // So that a late answer from an earlier connection matches nothing. Erlang keeps 18 bits of the first word.
    words.writeUInt32BE(++lastSerial % 2 ** 18, 4);
    const node = new Encoder().write(atom(name)).bytes.subarray(1);
    this.#prefix = Buffer.concat([Buffer.of(tag.NEWER_REFERENCE, 0, 3), node, words]);
  }

  /** Encodes a control message and what follows it. Nothing is sent, so a refusal leaves no half of an exchange. */
  frame(control: unknown[], ...payload: [unknown] | []): Buffer {
    const { network } = this.connection;
    const encoder = new Encoder(network.pids, 5).write(new Tuple(control));
    const { bytes } = payload.length > 0 ? encoder.write(payload[0]) : encoder;
    bytes[4] = PASS_THROUGH;
    return checkSize(bytes, 4, this.connection);
  }

  send(control: unknown[], ...payload: [unknown] | []): void {
    this.#write(this.frame(control, ...payload));
  }

  write(frame: Buffer): void {
    this.#write(frame);
  }

  reference(id: number): Opaque {
    const bytes = Buffer.allocUnsafe(this.#prefix.length + 8);
    bytes.writeDoubleBE(id, this.#prefix.copy(bytes));
    return new Opaque('reference', bytes, String);
  }

  /** The id in a reference of ours, or -1. */
  idOf(term: unknown): number {
    const prefix = this.#prefix;
    if (!(term instanceof Opaque) || term.bytes.length !== prefix.length + 8) return -1;
    for (let at = 0; at < prefix.length; at++) if (term.bytes[at] !== prefix[at]) return -1;
    return term.bytes.readDoubleBE(prefix.length);
  }

  /** A pid or a name, as a term. */
  term(target: Target): unknown {
    return typeof target === 'string' ? atom(target) : this.connection.network.pids.pidOf(target);
  }

  /** A sender, as a term. Erlang takes only one that is on this node. */
  sender(ref: PidRef | undefined): unknown {
    return ref?.[0] === this.connection.network.name ? this.term(ref) : this.agent;
  }
}
