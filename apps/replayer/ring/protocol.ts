// What passes between the controller and the nodes of its ring.
import type { Pid, Runtime } from '../../../index.js';
import type { Failure } from '../../../support/traffic/index.js';
import type { ReplayerConfig } from '../config.js';

export type ConfigSource = (runtime: Runtime) => ReplayerConfig;

/** How the requests of a replay are sent. */
export interface SendOptions {
  /** Where every HTTP request goes, in place of the host in the log. A path in it is put before each request's. */
  target?: string;
  /** With `target`, keeps the recorded host as the `Host` header. */
  keepHost?: boolean;
  /** Set on every HTTP request, in place of recorded headers of those names. `Host` too. */
  headers?: Readonly<Record<string, string>>;
  /** Where every rpc goes, in place of the node in the log. */
  rpcNode?: string;
  /** Drops a request that finds the pool full, rather than send it late. */
  drop?: boolean;
  /** Moves each `since=SECONDS.FRACTION` in a query or a body, so that it is as old as it was when recorded. */
  shiftSince?: boolean;
  /** The longest that a request may take; 60 seconds by default. */
  timeout?: number;
  /** Accepts any certificate. */
  insecure?: boolean;
  /** Certificates to trust besides Node's, as PEM text. */
  ca?: readonly string[];
}

/** What can change during a replay. */
export interface Pace {
  speed: number;
  workers: number;
}

/** One replay, as a node is told of it. */
export interface Terms extends SendOptions, Pick<ReplayerConfig, 'connectorNode' | 'nodeInfoHandlers'> {
  /** The process that gets the bulletins. */
  listener: Pid;
  /** The node's place in the ring. */
  index: number;
  /** The time of the whole log's first request. */
  origin: number;
}

/** One request that has ended. A lateness of -1 is none, and a recorded status of 0 is unknown. */
export const FIELDS = { label: 0, at: 1, latency: 2, lateness: 3, status: 4, recorded: 5, bytes: 6, failure: 7 };
export const WIDTH = 8;
/** The status of an rpc that was answered. */
export const ANSWERED = 1;

/**
 * What has ended on a node since its last bulletin. The controller does all the counting from these, so its figures
 * agree with one another whenever a node dies.
 */
export interface Bulletin {
  type: 'bulletin';
  index: number;
  /** {@link FIELDS} for each request. `label` and `failure` are places in the lists below, or -1. */
  samples: Float64Array;
  labels: string[];
  failures: Failure[];
  dropped: number;
  isLast: boolean;
}
