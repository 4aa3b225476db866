import { exited, isPid } from '../../../index.js';
import type { Action } from './types.js';

/** One watch for each recipient, however many jobs come and go: `exited` cannot be withdrawn. */
const ends = new WeakMap<object, AbortSignal>();

/** Aborts when the process that an action sends to has ended for good. A name may pass to another, so it has none. */
export function endOfRecipient(action: Action): AbortSignal | undefined {
  if (typeof action === 'function' || typeof action.to !== 'object') return undefined;
  const { to } = action;
  const current = () => (isPid(to) ? to : 'pid' in to ? to.pid : undefined);
  const pid = current();
  if (pid === undefined) return undefined;
  let signal = ends.get(to);
  if (signal !== undefined && !signal.aborted) return signal;
  const controller = new AbortController();
  ends.set(to, (signal = controller.signal));
  // A handle that goes by a name lets go of the pid, and will follow a restart.
  void exited(pid).then(() => current() === pid && controller.abort());
  return signal;
}
