import { isPid } from '../../../identity/pid.js';
import type { PidRef, Target } from '../../signals/signals.js';
import { Decoder } from '../../codecs/terms/decode.js';
import { atom, isAtomValue, isTuple, Opaque } from '../../codecs/terms/types.js';
import { malformed } from '../../codecs/values/unpack.js';
import type { Beam } from './beam.js';
import * as control from './controls.js';
import { reasonFromErlang, reasonToErlang, rpcFailure } from './meanings.js';
import { forget } from './outbound.js';
import { serveIo, serveMessage, serveSpawn } from './serve.js';

/** Acts on a frame from a real Erlang node. Throws on one that is malformed. */
export function receiveFromBeam(beam: Beam, frame: Buffer): void {
  const { connection } = beam;
  if (frame[0] !== control.PASS_THROUGH) throw malformed('a frame');
  const decoder = new Decoder(frame, 1, connection.network.maxMessage, connection.network.pids);
  const [op, first, second, third, fourth, fifth] = readControl(decoder);
  switch (op) {
    case control.SEND:
      if (second === beam.agent) return serveIo(beam, decoder.readLast());
      return serveMessage(beam, refOf(beam, second), decoder.readLast());
    case control.REG_SEND:
      return serveMessage(beam, targetOf(beam, third), decoder.readLast());
    case control.ALIAS_SEND:
      return replied(beam, beam.idOf(second), decoder.readLast());
    case control.LINK:
      return connection.receive({ op: 'link', from: refOf(beam, first), to: refOf(beam, second) });
    case control.UNLINK_ID:
    case control.UNLINK_ID_ACK: {
      const [id, from, to] = [String(BigInt(first as number)), refOf(beam, second), refOf(beam, third)];
      return connection.receive({ op: op === control.UNLINK_ID ? 'unlink' : 'unlinked', id, from, to });
    }
    case control.EXIT:
    case control.EXIT2: {
      const [from, to] = [refOf(beam, first), refOf(beam, second)];
      return connection.receive({ op: 'exit', from, to, flag: op === control.EXIT, body: reasonFromErlang(third) });
    }
    case control.MONITOR:
      return monitor(beam, first, second, third);
    case control.DEMONITOR:
      // The reference of a call's monitor is that of the call too.
      for (const id of [keyOf(third), `call ${keyOf(third)}`]) {
        if (beam.answers.delete(id)) connection.receive({ op: 'forget', id });
      }
      return;
    case control.MONITOR_EXIT:
      return exited(beam, third, fourth);
    case control.SPAWN_REQUEST:
      return serveSpawn(
        beam,
        { id: keyOf(first), ref: first, from: second, entry: fourth, options: fifth },
        decoder.readLast(),
      );
    case control.SPAWN_REPLY:
      return spawned(beam, first, fourth);
    case control.NODE_LINK:
    case control.GROUP_LEADER:
      return;
    default:
      throw malformed('a control message');
  }
}

function readControl(decoder: Decoder): readonly unknown[] {
  const { pids } = decoder;
  const size = decoder.openTuple();
  const parts = [decoder.next()];
  const [op] = parts;
  while (parts.length < size) {
    // Each rpc has a process of its own there, which is not worth a stand-in here.
    decoder.pids = op === control.SPAWN_REPLY || (op === control.MONITOR_EXIT && parts.length < 4) ? undefined : pids;
    parts.push(decoder.next());
  }
  decoder.pids = pids;
  const traced = control.TRACED.get(op);
  return traced === undefined ? parts : parts.with(0, traced[0]).toSpliced(traced[1], 1);
}

function monitor(beam: Beam, from: unknown, watched: unknown, ref: unknown): void {
  // `net_adm:ping` monitors this name, and `io` its group leader. Both are answered for with no process.
  if (watched === atom('net_kernel') || watched === beam.agent) return;
  const id = keyOf(ref);
  beam.answers.set(id, (_, reason) => beam.send([control.MONITOR_EXIT, watched, from, ref, reasonToErlang(reason)]));
  beam.connection.receive({ op: 'monitor', id, to: targetOf(beam, watched) });
}

function replied(beam: Beam, id: number, message: unknown): void {
  const asked = beam.asked.get(id);
  if ((asked?.kind !== 'call' && asked?.kind !== 'state') || !isTuple(message)) return;
  const reply = message.elements[1];
  forget(beam, id);
  // Later releases than OTP 25 wrap the state in `{ok, State}`.
  beam.connection.receive({
    op: 'reply',
    id,
    body: asked.kind === 'state' && isTuple(reply, 'ok') ? reply.elements[1] : reply,
  });
}

function spawned(beam: Beam, ref: unknown, result: unknown): void {
  if (isAtomValue(result)) return exited(beam, ref, result);
  const asked = beam.asked.get(beam.idOf(ref));
  if (asked === undefined) beam.send([control.DEMONITOR, beam.agent, result, ref]);
  else asked.watched = result;
}

function exited(beam: Beam, ref: unknown, reason: unknown): void {
  const { connection } = beam;
  const id = beam.idOf(ref);
  const asked = beam.asked.get(id);
  if (asked === undefined) return;
  beam.asked.delete(id);
  if (asked.kind !== 'rpc') return connection.receive({ op: 'down', id, body: reasonFromErlang(reason) });
  const [own, kind, body] = isTuple(reason) ? reason.elements : [];
  if (kind === RETURN && beam.idOf(own) === id) return connection.receive({ op: 'reply', id, body });
  connection.receive({
    op: 'fail',
    id,
    body: rpcFailure(`${asked.title} on ${connection.node}`, reason, ref as Opaque),
  });
}

const RETURN = atom('return');

function refOf(beam: Beam, term: unknown): PidRef {
  if (!isPid(term)) throw malformed('a pid');
  return beam.connection.network.pids.refOf(term);
}

function targetOf(beam: Beam, term: unknown): Target {
  return isAtomValue(term) ? String(term) : refOf(beam, term);
}

function keyOf(ref: unknown): string {
  if (!(ref instanceof Opaque)) throw malformed('a reference');
  return ref.toString();
}
