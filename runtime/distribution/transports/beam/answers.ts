/** What an Erlang node answers to this node's monitors, calls and rpcs. */
import { atom, isAtomValue, isTuple, type Opaque } from '../../codecs/terms/types.js';
import { Undecodable } from '../../signals/signals.js';
import type { Beam } from './beam.js';
import * as control from './controls.js';
import { reasonFromErlang, rpcFailure } from './meanings.js';
import { forget } from './outbound.js';
import { wrapsState } from './state-form.js';

/** Takes the reply to a call, and says whether `alias` is one of this node's. A server may have had a third node reply. */
export function replied(arrivedOn: Beam, alias: unknown, reply: unknown): boolean {
  const beam = ownerOf(arrivedOn, alias);
  if (beam === undefined) return false;
  const { connection } = beam;
  const id = beam.idOf(alias);
  const kind = beam.asked.get(id)?.kind;
  if (kind !== 'call' && kind !== 'state') return true;
  forget(beam, id);
  const deliver = (body: unknown): void => connection.receive({ op: 'reply', id, body });
  if (kind === 'call') deliver(reply);
  else void wrapsState(beam).then((wraps) => deliver(wraps && isTuple(reply, 'ok') ? reply.elements[1] : reply));
  return true;
}

export function spawned(beam: Beam, ref: unknown, result: unknown): void {
  if (isAtomValue(result)) return exited(beam, ref, result);
  const asked = beam.asked.get(beam.idOf(ref));
  if (asked === undefined) beam.send([control.DEMONITOR, beam.agent, result, ref]);
  else asked.watched = result;
}

export function exited(beam: Beam, ref: unknown, reason: unknown): void {
  const { connection } = beam;
  const id = beam.idOf(ref);
  const asked = beam.asked.get(id);
  if (asked === undefined) return;
  beam.asked.delete(id);
  if (asked.kind !== 'rpc') return connection.receive({ op: 'down', id, body: reasonFromErlang(reason) });
  if (reason instanceof Undecodable) return connection.receive({ op: 'fail', id, body: reason });
  const parts = isTuple(reason) ? reason.elements : [];
  if (parts[1] === RETURN && beam.idOf(parts[0]) === id) return connection.receive({ op: 'reply', id, body: parts[2] });
  const { module, name, arity } = asked.called!;
  connection.receive({
    op: 'fail',
    id,
    body: rpcFailure(`${module}:${name}/${arity} on ${connection.node}`, reason, ref as Opaque),
  });
}

const RETURN = atom('return');

function ownerOf(beam: Beam, alias: unknown): Beam | undefined {
  if (beam.idOf(alias) >= 0) return beam;
  const wires = [...beam.connection.network.connections.values()].map(({ wire }) => wire as { beam?: Beam });
  return wires.find((wire) => wire.beam !== undefined && wire.beam.idOf(alias) >= 0)?.beam;
}
