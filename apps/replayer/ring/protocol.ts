// What passes between the controller and the nodes of its ring.
import type { Pid, Runtime } from '../../../index.js';
import type { ConnectOptions, Failure } from '../../../support/http/index.js';
import type { ReplayerConfig } from '../config.js';

export type ConfigSource = (runtime: Runtime) => ReplayerConfig;

/** How the requests of a replay are sent. */
export interface SendOptions extends ConnectOptions {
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
  /** How many times to play the log; 1 by default. `Infinity` goes on until `duration` or `stop`. */
  loop?: number;
  /** Sends only what falls due within this time. */
  duration?: number;
  /** What falls due within this time is sent, but left out of the times, statuses and thresholds. `duration` follows it. */
  warmup?: number;
}

/** What can change during a replay. */
export interface Pace {
  speed: number;
  workers: number;
}

/** One replay, as a node is told of it. */
export interface ReplaySettings extends SendOptions, Pick<ReplayerConfig, 'connectorNode' | 'nodeInfoHandlers'> {
  /** The process that gets the batches. */
  listener: Pid;
  /** The node's place in the ring. */
  index: number;
  /** The time of the whole log's first request. */
  origin: number;
  loop: number;
  /** From the start of one pass over the log to the start of the next, at its own speed. */
  period: number;
}

/** One request that has ended. A time of -1 is none, and a recorded status of 0 is unknown. */
export const FIELDS = {
  label: 0,
  at: 1,
  taken: 2,
  lateness: 3,
  status: 4,
  recorded: 5,
  bytes: 6,
  failure: 7,
  connect: 8,
  firstByte: 9,
};
export const WIDTH = 10;
/** The status of an rpc that was answered. */
export const ANSWERED = 1;

/**
 * What has ended on a node since its last batch. The controller does all the counting from these, so its figures
 * agree with one another whenever a node dies.
 */
export interface ResultBatch {
  type: 'results';
  index: number;
  /** {@link FIELDS} for each request. `label` and `failure` are places in the lists below, or -1. */
  samples: Float64Array;
  labels: string[];
  failures: Failure[];
  dropped: number;
  /** How many were sent late because the pool was full, and how many though it was not. */
  late: { pool: number; thread: number };
  /** How busy the node's thread has been, from 0 to 1. */
  load: number;
  isLast: boolean;
}
