import { isPid } from '../../../identity/pid.js';
import { type PidRef, type Target, Undecodable } from '../../signals/signals.js';
import { Decoder } from '../../codecs/terms/decode.js';
import { atom, isAtomValue, isTuple, Opaque } from '../../codecs/terms/types.js';
import { malformed } from '../../codecs/values/unpack.js';
import { aliasIn } from './aliases.js';
import { exited, replied, spawned } from './answers.js';
import type { Beam } from './beam.js';
import * as control from './controls.js';
import { serveIo } from './io.js';
import { reasonFromErlang, reasonToErlang } from './meanings.js';
import { serveSpawn } from './rpcs.js';
import { isService, refuseMessage, serveMessage } from './serve.js';

/**
 * Acts on a frame from a real Erlang node, and throws if it cannot tell what the frame is about. A message or a reason
 * that cannot be decoded fails alone. `excess` says that the frame was too large, and that this is only its start.
 */
export function receiveFromBeam(beam: Beam, frame: Buffer, excess?: Error): void {
  const { connection } = beam;
  const { maxMessage, pids } = connection.network;
  if (frame[0] !== control.PASS_THROUGH) throw malformed('a frame');
  const decoder = new Decoder(frame, 1, maxMessage, pids, beam.mapping);
  const [op, first, second, third, fourth, fifth] = readControl(decoder, excess);
  switch (op) {
    case control.SEND:
    case control.ALIAS_SEND:
      return deliver(beam, second, readPayload(decoder, excess), decoder.begun);
    case control.REG_SEND:
      return deliver(beam, third, readPayload(decoder, excess), decoder.begun);
    case control.ALTACT_SEND: {
      const body = readPayload(decoder, excess);
      if (((first as number) & control.Altact.exit) === 0) return deliver(beam, third, body, decoder.begun);
      // No process here has an alias.
      if (!isPid(third)) return;
      return connection.receive({
        op: 'exit',
        from: refOf(beam, second),
        to: refOf(beam, third),
        flag: false,
        body: reasonFromErlang(body),
      });
    }
    case control.LINK:
      // The link needs no record: Erlang itself breaks it when the connection ends.
      if (second === beam.agent) return;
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
        readPayload(decoder, excess),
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

function readControl(decoder: Decoder, excess: Error | undefined): readonly unknown[] {
  const { pids } = decoder;
  const size = decoder.openTuple();
  const parts = [decoder.next()];
  const [op] = parts;
  const traced = control.TRACED.get(op);
  // Each rpc has a process of its own there, which is not worth a stand-in here.
  if (op === control.SPAWN_REPLY) decoder.pids = undefined;
  try {
    while (parts.length < size) {
      // The reference says what an answer is for, so its pids are not needed.
      const isNeedless =
        op === control.MONITOR_EXIT ? parts.length < 3 : op === control.SPAWN_REPLY && parts.length === 2;
      parts.push(isNeedless ? decoder.pass() : decoder.next());
    }
  } catch (error) {
    const isReason = parts.length === size - 1 && control.WITH_REASON.has(traced?.[0] ?? op);
    if (!isReason) throw excess ?? error;
    parts.push(new Undecodable(excess ?? error));
  }
  decoder.pids = pids;
  return traced === undefined ? parts : parts.with(0, traced[0]).toSpliced(traced[1], 1);
}

function readPayload(decoder: Decoder, excess: Error | undefined): unknown {
  try {
    return decoder.readLast();
  } catch (error) {
    return new Undecodable(excess ?? error);
  }
}

/** `begun` is as much of a tuple as was decoded. */
function deliver(beam: Beam, to: unknown, body: unknown, begun: readonly unknown[]): void {
  const isWhole = !(body instanceof Undecodable);
  const parts = isTuple(body) ? body.elements : isWhole ? [] : begun;
  const reply = isWhole ? parts[1] : body;
  if (to instanceof Opaque) return void (parts.length > 0 && replied(beam, to, reply));
  // A server that was written by hand may send `{Tag, Reply}` to the caller's pid.
  if (parts.length <= 2 && aliasIn(parts[0]) !== undefined && replied(beam, aliasIn(parts[0]), reply)) return;
  if (to === beam.agent) return parts[0] === IO_REQUEST ? serveIo(beam, parts) : undefined;
  if (isWhole) serveMessage(beam, targetOf(beam, to), body);
  else refuseMessage(beam, targetOf(beam, to), begun, body);
}

const IO_REQUEST = atom('io_request');

function monitor(beam: Beam, from: unknown, watched: unknown, ref: unknown): void {
  // These last for as long as the connection does.
  if (watched === beam.agent || (isAtomValue(watched) && isService(beam, String(watched)))) return;
  const id = keyOf(ref);
  beam.answers.set(id, (_, reason) => beam.send([control.MONITOR_EXIT, watched, from, ref, reasonToErlang(reason)]));
  beam.connection.receive({ op: 'monitor', id, to: targetOf(beam, watched) });
}

function refOf(beam: Beam, term: unknown): PidRef {
  if (!isPid(term)) throw malformed('a pid');
  return beam.connection.network.pids.refOf(term);
}

function targetOf(beam: Beam, term: unknown): Target {
  return isAtomValue(term) ? beam.nameHere(term, beam.connection.network.kernel.names) : refOf(beam, term);
}

function keyOf(ref: unknown): string {
  if (!(ref instanceof Opaque)) throw malformed('a reference');
  return ref.toString();
}
