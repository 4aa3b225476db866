import type { Kernel } from '../kernel/kernel.js';
import type { Envelope } from '../messaging/envelope.js';
import type { Process } from '../lifecycle/process.js';
import type { Pid } from './pid.js';

/**
 * What signals are sent to: a process in this thread, or the stand-in for one elsewhere. Everything above this
 * interface is the same for both. None of its methods runs the receiver's callbacks.
 */
export interface Endpoint {
  readonly pid: Pid;
  readonly kernel: Kernel;
  readonly node: string | undefined;
  /** For a remote process this is `true` until it is known to be gone. */
  readonly alive: boolean;
  /** Delivers a message, cast or call. Gives `false` if a full mailbox refused it. */
  post(envelope: Envelope): boolean;
  /** Delivers an exit signal: from a link that broke if `linked`, otherwise as `exit/2`. */
  signal(from: Endpoint, reason: unknown, linked: boolean): void;
  /** Records this side of a link. */
  link(peer: Endpoint): void;
  unlink(peer: Endpoint): void;
  /** Tells `watcher` of the exit; at once, with `noproc`, if it is past. */
  watch(watcher: Watcher): void;
  unwatch(watcher: Watcher): void;
  /** What errors call it. */
  toString(): string;
}

/** Hears of one exit. `down` runs in the middle of an exit cascade, so it only queues and resolves. */
export interface Watcher {
  /** Its neighbours among the watchers of a process, which keeps these. It watches one process at a time. */
  previousWatcher?: Watcher | undefined;
  nextWatcher?: Watcher | undefined;
  down(reason: unknown): void;
}

/** Whether an endpoint is the record of a process in this thread. */
export function isLocal(endpoint: Endpoint | undefined): endpoint is Process {
  return endpoint !== undefined && endpoint.node === undefined;
}
