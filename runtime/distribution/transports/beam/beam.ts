import type { Pid } from '../../../identity/pid.js';
import type { Connection } from '../../signals/connection.js';
import type { Id, PidRef, Target } from '../../signals/signals.js';
import { Encoder } from '../../codecs/terms/encode.js';
import { elixirMapping, withoutPrefix, withPrefix } from '../../codecs/terms/elixir.js';
import { erlangMapping, type Mapping } from '../../codecs/terms/mapping.js';
import * as tag from '../../codecs/terms/tags.js';
import { type Atom, atom, Opaque, Tuple } from '../../codecs/terms/types.js';
import { checkSize } from '../../codecs/values/frames.js';
import { nodeOfReference, sendTo } from './aliases.js';
import { ALIAS_SEND, Altact, ALTACT_SEND, PASS_THROUGH, SEND } from './controls.js';

/** A monitor, call or rpc of ours that the Erlang node has yet to answer. */
export interface Asked {
  kind: 'monitor' | 'call' | 'state' | 'rpc';
  /** The pid or name that is monitored for it. For an rpc it is known once the process has been spawned. */
  watched: unknown;
  called?: { module: string; name: string; arity: number };
}

/** Says how a monitor, call or rpc from the Erlang node is answered. */
export type Answer = (op: 'reply' | 'fail' | 'down', body: unknown) => void;

/** What a peer has said in its handshake that it can do. */
export interface Abilities {
  /** It takes `ALTACT_SEND`, which is to replace `ALIAS_SEND`. */
  altact: boolean;
  records: boolean;
  /** A node written in C or Java has none. */
  monitors: boolean;
}

export const NOBODY = atom('');

let lastSerial = 0;

/** What both directions of a connection to a real Erlang node share. */
export class Beam {
  readonly connection: Connection;
  /** The pid under which this node itself monitors, calls and spawns. It lives for as long as the connection. */
  readonly agent: Pid;
  readonly asked = new Map<number, Asked>();
  readonly answers = new Map<Id, Answer>();
  readonly mapping: Mapping;
  /** Whether its `sys` gives a state as `{ok, State}`, once that has been asked. */
  wrapsState: Promise<boolean> | undefined;
  readonly #abilities: Abilities;
  readonly #write: (frame: Buffer) => void;
  /** Our references differ only in their last two words, which hold an id. */
  readonly #prefix: Buffer;

  constructor(connection: Connection, abilities: Abilities, elixir: boolean, write: (frame: Buffer) => void) {
    const { name, creation, pids } = connection.network;
    this.connection = connection;
    this.#write = write;
    this.#abilities = abilities;
    this.mapping = elixir ? elixirMapping : erlangMapping;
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
    const encoder = this.encoder().write(new Tuple(control));
    const { bytes } = payload.length > 0 ? encoder.write(payload[0]) : encoder;
    bytes[4] = PASS_THROUGH;
    return checkSize(bytes, 4, this.connection);
  }

  encoder(): Encoder {
    const encoder = new Encoder(this.connection.network.pids, 5, this.mapping);
    encoder.takesRecords = this.#abilities.records;
    return encoder;
  }

  /** Sends a message to a pid or an alias. One for a third node goes by that node's own connection. */
  tell(to: Pid | Opaque, message: unknown): void {
    const { network, node } = this.connection;
    const home = to instanceof Opaque ? nodeOfReference(to) : to.node;
    if (home !== node) return sendTo(network, to, message);
    if (!(to instanceof Opaque)) return this.send([SEND, NOBODY, to], message);
    this.send(
      this.#abilities.altact ? [ALTACT_SEND, Altact.alias, this.agent, to] : [ALIAS_SEND, this.agent, to],
      message,
    );
  }

  /** The name of a module or a process, as the atom that it is there. */
  nameThere(name: string): Atom {
    return atom(this.mapping === elixirMapping ? withPrefix(name) : name);
  }

  /** The name here for an atom from there: as Elixir source spells it, unless the atom's own name is in `taken`. */
  nameHere(term: unknown, taken: { has(name: string): boolean }): string {
    const name = String(term);
    return this.mapping === elixirMapping && !taken.has(name) ? withoutPrefix(name) : name;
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
    return typeof target === 'string' ? this.nameThere(target) : this.connection.network.pids.pidOf(target);
  }

  /** A sender, as a term. Erlang takes only one that is on this node. */
  sender(ref: PidRef | undefined): unknown {
    return ref?.[0] === this.connection.network.name ? this.term(ref) : this.agent;
  }
}
