import { holds } from '../base/bag.js';
import type { Endpoint } from '../identity/endpoint.js';
import { envelope, EXIT } from '../messaging/envelope.js';
import type { Exit } from '../messaging/messages.js';
import { terminate } from './exit.js';
import { expectStop } from './expect-stop.js';
import { STOPPING } from './phase.js';
import type { Process } from './process.js';

/** Decides what an exit signal does to a process: one from a link that broke if `linked`, otherwise from `exit/2`. */
export function receiveSignal(process: Process, from: Endpoint, reason: unknown, linked: boolean): void {
  if (!process.alive) return;
  if (linked) {
    if (!holds(process.links, from)) return;
    process.unlink(from);
  }
  if (reason === 'kill' && !linked) return terminate(process, 'killed');
  // A `terminate` that has begun is finished, so from then on a process traps exits whether it asked to or not.
  if (process.trapExit || process.phase === STOPPING) return trap(process, from, reason);
  if (reason !== 'normal' || from === process) terminate(process, reason);
}

function trap(process: Process, from: Endpoint, reason: unknown): void {
  process.post(envelope(EXIT, { type: 'EXIT', pid: from.pid, reason } satisfies Exit));
  // A behaviour stops when it comes to this message. A plain process may do as it likes.
  if (from === process.parent && process.program?.serves) expectStop(process);
}
