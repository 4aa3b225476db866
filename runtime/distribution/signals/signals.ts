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
  | { op: 'cast'; to: Target; name: string; body: unknown }
  | { op: 'call' | 'system'; id: Id; to: Target; from?: PidRef; name: string; body: unknown }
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
  /** `from` is now in the group `name`, `body` times. */
  | { op: 'group'; from: PidRef; name: string; body: number };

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
  close(): void;
}

/** A way of reaching other nodes. It makes connections with `Network.attach`. */
export interface Transport {
  /** Begins to connect to `node`, if that could succeed. */
  dial(node: string): void;
  /** Whether `node` is a name of the kind that this transport dials. */
  claims(node: string): boolean;
  close(): Promise<void>;
}
