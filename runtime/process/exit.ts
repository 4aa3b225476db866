import { isNormalExit } from '../errors.js';
import { channels } from '../report/channels.js';
import { reportCrash, reportLateError } from '../report/crash.js';
import { each } from './bag.js';
import { cleanUp } from './cleanup.js';
import type { Endpoint, Watcher } from './endpoint.js';
import type { Claim, Owned, Process } from './process.js';

const dying: Process[] = [];

/**
 * Ends a process, and with it every process that its links take down. `own` says that the reason is the process's own
 * doing, not a signal's, which makes an abnormal one a crash to report.
 *
 * The cascade runs from a list, never by recursion, and in two passes: first every death and every signal, with none
 * of the user's code in between, and only then the clean-ups. So no one ever sees half a cascade.
 */
export function terminate(process: Process, reason: unknown, own = false): void {
  if (!process.alive) return;
  const report = own && !isNormalExit(reason) ? reportCrash(process, reason) : undefined;
  // A redaction hook has just run, and could have ended the process.
  if (!process.alive) return;
  process.alive = false;
  process.reason = reason;
  releaseNames(process);
  process.program?.dying?.();
  if (dying.push(process) === 1) cascade();
  report?.();
}

/** Handles an error from a process's code: a crash if it is alive, and otherwise only something to report. */
export function fail(process: Process, error: unknown): void {
  if (process.alive) terminate(process, error, true);
  else reportLateError(process, error);
}

/** Frees the name, keys and groups under which a process can be found. */
export function releaseNames(process: Process): void {
  if (process.name !== undefined) {
    process.kernel.names.delete(process.name);
    process.label = process.name;
    process.name = undefined;
  }
  if (process.extras === undefined) return;
  const claims = process.extras.claims;
  process.extras.claims = undefined;
  each(claims, release, undefined);
}

function cascade(): void {
  for (let index = 0; index < dying.length; index++) announce(dying[index]!);
  // A clean-up may end other processes, which begins a cascade of its own.
  if (dying.length === 1) finish(dying.pop()!);
  else for (const process of dying.splice(0)) finish(process);
}

function announce(process: Process): void {
  process.kernel.remove(process);
  // Watchers come first: a start that is still under way drops its link here, and fails with an error instead.
  const watchers = process.watchers;
  process.watchers = undefined;
  each(watchers, tell, process.reason);
  const links = process.links;
  process.links = undefined;
  each(links, breakLink, process);
  const owned = process.owned;
  process.owned = undefined;
  each(owned, abandon, undefined);
  process.receiver?.abandon();
  process.discardAll();
  process.program = process.receiver = process.parent = process.bound = process.self = undefined;
}

function finish(process: Process): void {
  if (process.extras !== undefined) cleanUp(process);
  if (channels.exit.hasSubscribers) {
    const { pid, label, reason, kernel } = process;
    channels.exit.publish({ runtime: kernel.runtime, pid, label, reason });
  }
}

const release = (claim: Claim): void => claim.release();
const tell = (watcher: Watcher, reason: unknown): void => watcher.down(reason);
const breakLink = (peer: Endpoint, process: Process): void => peer.signal(process, process.reason, true);
const abandon = (item: Owned): void => item.abandon();
