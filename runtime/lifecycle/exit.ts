import { hasCode, isNormalExit } from '../base/errors.js';
import { channels } from '../report/channels.js';
import { reportCrash, reportLateError } from '../report/crash.js';
import { each } from '../base/bag.js';
import { cleanUp } from './cleanup.js';
import type { Endpoint } from '../identity/endpoint.js';
import { DEAD, STOPPING } from './phase.js';
import type { Claim, Process } from './process.js';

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
  process.kernel.scheduler.ending(process);
  const report = own && !isNormalExit(reason) ? reportCrash(process, reason) : undefined;
  // A redaction hook has just run, and could have ended the process.
  if (!process.alive) return;
  process.phase = DEAD;
  process.reason = reason;
  releaseNames(process);
  process.program?.dying?.();
  if (dying.push(process) === 1) cascade();
  report?.();
}

/** Handles an error from a process's code: a crash if it is alive, and otherwise only something to report. */
export function fail(process: Process, error: unknown): void {
  // This is only `self.exit` unwinding the callback that called it, while `terminate` runs.
  if (process.phase === STOPPING && hasCode(error, 'process_exit')) return;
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
  process.kernel.processCount--;
  // Watchers come first: a start that is still under way drops its link here, and fails with an error instead.
  for (let watcher = process.firstWatcher; watcher !== undefined; watcher = process.firstWatcher) {
    process.unwatch(watcher);
    watcher.down(process.reason);
  }
  const links = process.links;
  process.links = undefined;
  each(links, breakLink, process);
  for (let item = process.firstOwned; item !== undefined; item = process.firstOwned) {
    process.disown(item);
    item.abandon();
  }
  process.receiver?.abandon();
  process.discardAll();
  process.program = process.receiver = process.parent = process.self = undefined;
  if (process.extras !== undefined) process.extras.bound = undefined;
}

function finish(process: Process): void {
  cleanUp(process);
  if (channels.exit.hasSubscribers) {
    const { pid, label, reason, kernel } = process;
    channels.exit.publish({ runtime: kernel.runtime, pid, label, reason });
  }
}

const release = (claim: Claim): void => claim.release();
const breakLink = (peer: Endpoint, process: Process): void => peer.signal(process, process.reason, true);
