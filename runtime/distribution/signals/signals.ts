import type { Acquaintance } from '../membership/greeting.js';
import type { Connection } from './connection.js';

/** A pid as it travels: the same four parts as in Erlang. `creation` tells a node from its earlier selves. */
export type PidRef = readonly [node: string, id: number, serial: number, creation: number];

/** A process on the other node: by pid, or by its registered name. */
export type Target = PidRef | string;

/** Pairs a monitor or a call with its answer. It is chosen by the node that asks, and unique on the connection. */
export type Id = number | string;

/** Everything that one node says to another. A transport only carries these, in order. */
export type Signal =
  /** `flag` marks a message that a bounded mailbox may not refuse. */
  | { op: 'send'; to: Target; body: unknown; flag?: boolean; name?: string }
  /** The `extra` of a cast or a call is its trace context. */
  | { op: 'cast'; to: Target; name: string; body: unknown; extra?: unknown }
  | { op: 'call' | 'system'; id: Id; to: Target; from?: PidRef; name: string; body: unknown; extra?: unknown }
  | { op: 'stop'; to: Target; body: unknown }
  | { op: 'monitor'; id: Id; to: Target }
  /** Withdraws a monitor or a call. */
  | { op: 'forget'; id: Id }
  | { op: 'reply' | 'fail' | 'down'; id: Id; body: unknown }
  | { op: 'link'; from: PidRef; to: PidRef }
  | { op: 'unlink'; id: Id; from: PidRef; to: PidRef }
  | { op: 'unlinked'; id: Id; from: PidRef; to: PidRef }
  /** `flag` marks the exit of a linked process, as opposed to `exit/2`. */
  | { op: 'exit'; from: PidRef; to: Target; flag: boolean; body: unknown }
  /** `from` is now in the group `name`, `body` times. `extra` has its data, and where it is. */
  | { op: 'group'; from: PidRef; name: string; body: number; extra?: unknown };

/** Stands in for a body that could not be decoded. The rest of its signal says who is to hear of that. */
export class Undecodable {
  readonly error: unknown;

  constructor(error: unknown) {
    this.error = error;
  }
}

/**
 * The name at which a node itself takes greetings and notes. To a node of release 0.1.0 it is a name that no one holds,
 * whereas a new `op` would end the connection.
 */
export const CLUSTER = '$cluster';

/** The name that an rpc is a call to. Its argument is `[module, function, args]`. */
export const RPC = '$rpc';

/** The `name` of a message that is an exit signal, which an isolated process's record has trapped for it. */
export const TRAPPED_EXIT = 'exit';

/** A transport's side of one connection. It buffers what it is given until the connection is open. */
export interface Wire {
  /** Throws, having sent nothing, if the body cannot cross. It must not call back into the connection. */
  send(signal: Signal): void;
  /** Bytes that have been taken and have not left yet. */
  readonly buffered: number;
  /** Called once, when the connection is over for whatever reason. */
  close(reason: unknown): void;
}

/** A way of reaching other nodes. It makes connections with `Network.attach`. */
export interface Transport {
  /** Begins to connect to `node`, if that could succeed. */
  dial(node: string): void;
  /** Whether `node` is a name of the kind that this transport dials. */
  claims(node: string): boolean;
  /** Whether a peer that greets this node is told of the one on `connection`. */
  introduces?(connection: Connection): boolean;
  /** Connects, unless it is connected already, to a node that the peer on `through` has named. */
  meet?(acquaintance: Acquaintance, through: Connection): void;
  /** Takes a message that a peer has sent to `CLUSTER`. */
  hear?(connection: Connection, note: unknown): void;
  /** Where it takes connections, if it has a port. */
  readonly port?: number | undefined;
  close(): Promise<void>;
}
