import { summarize, WhitebeamError } from '../../base/errors.js';
import type { Watcher } from '../../identity/endpoint.js';
import { Call } from '../../serve/call.js';

/** A monitor hears `noconnection` and no more, as in OTP. A call's error also says why, where that is known. */
export function tellUnreachable(watcher: Watcher, node: string, why: unknown): void {
  if (!(watcher instanceof Call && why instanceof Error)) return watcher.down('noconnection');
  const message = `The call "${watcher.name}" failed, as ${node} cannot be reached: ${summarize(why)}`;
  watcher.fail(new WhitebeamError('noconnection', message, { cause: 'noconnection' }));
}
