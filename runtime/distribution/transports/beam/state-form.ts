import { isTuple } from '../../codecs/terms/types.js';
import type { Beam } from './beam.js';

/**
 * Whether the peer's `sys` passes a state as `{ok, State}`, as it does from OTP 26.1. The handshake does not tell, and
 * neither does any one answer, so it is asked for the state of `rex`, which every node runs and which is no such tuple.
 */
export function wrapsState(beam: Beam): Promise<boolean> {
  const { connection } = beam;
  return (beam.wrapsState ??= new Promise((resolve) => {
    const down = (): void => resolve(false);
    const watcher = { reply: (state: unknown) => resolve(isTuple(state, 'ok')), fail: down, down };
    connection.send({
      op: 'system',
      id: connection.expect(watcher, undefined),
      to: 'rex',
      name: RAW_STATE,
      body: undefined,
    });
  }));
}

/** The request for a state as the peer gives it. */
export const RAW_STATE = 'getRawState';
