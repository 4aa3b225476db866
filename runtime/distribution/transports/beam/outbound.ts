import { WhitebeamError } from '../../../base/errors.js';
import { Refusal } from '../../codecs/refusal.js';
import { RPC, type Signal, type Target } from '../../signals/signals.js';
import { atom, type Opaque, tuple } from '../../codecs/terms/types.js';
import { refusalOf } from '../../codecs/values/frames.js';
import { tagFor, TO_ALIAS } from './aliases.js';
import { type Beam, NOBODY } from './beam.js';
import * as control from './controls.js';
import { reasonToErlang, requestToErlang, SYSTEM_REQUESTS } from './meanings.js';
import { RAW_STATE, wrapsState } from './state-form.js';

/** Says a signal to a real Erlang node in its own protocol. */
export function sendToBeam(beam: Beam, signal: Signal): void {
  try {
    translate(beam, signal);
  } catch (error) {
    throw error instanceof Refusal ? refusalOf(pathInBody(beam, signal, error), signal, 'Erlang') : error;
  }
}

const [GEN_CALL, GEN_CAST, SYSTEM] = ['$gen_call', '$gen_cast', 'system'].map(atom);
const EXECUTE_CALL = tuple(atom('erpc'), atom('execute_call'), 4);
const MONITORED = [atom('monitor')];

function translate(beam: Beam, signal: Signal): void {
  switch (signal.op) {
    case 'send':
      if (signal.to === TO_ALIAS) return beam.tell(...(signal.body as [Opaque, unknown]));
      return beam.write(message(beam, signal.to, signal.body));
    case 'cast':
      return beam.write(message(beam, signal.to, tuple(GEN_CAST, requestToErlang(signal.name, signal.body))));
    case 'call':
    case 'system':
      return signal.to === RPC ? rpc(beam, signal.id as number, signal.body) : call(beam, signal);
    case 'stop': {
      const request = tuple(atom('terminate'), reasonToErlang(signal.body));
      return beam.write(message(beam, signal.to, tuple(SYSTEM, tuple(beam.agent, beam.reference(0)), request)));
    }
    case 'monitor':
      beam.asked.set(signal.id as number, { kind: 'monitor', watched: beam.term(signal.to) });
      return beam.send([control.MONITOR, beam.agent, beam.term(signal.to), beam.reference(signal.id as number)]);
    case 'forget':
      return forget(beam, signal.id as number);
    case 'reply':
    case 'fail':
    case 'down':
      beam.answers.get(signal.id)?.(signal.op, signal.body);
      return void beam.answers.delete(signal.id);
    case 'link':
      return beam.send([control.LINK, beam.sender(signal.from), beam.term(signal.to)]);
    case 'unlink':
    case 'unlinked': {
      const op = signal.op === 'unlink' ? control.UNLINK_ID : control.UNLINK_ID_ACK;
      return beam.send([op, BigInt(signal.id), beam.sender(signal.from), beam.term(signal.to)]);
    }
    case 'exit': {
      // Erlang has no exit signal to a name.
      if (typeof signal.to === 'string') return;
      const op = signal.flag ? control.EXIT : control.EXIT2;
      return beam.send([op, beam.sender(signal.from), beam.term(signal.to), reasonToErlang(signal.body)]);
    }
    case 'group':
      // A hidden node has no part in Erlang's own pg.
      return;
  }
}

/** Ends what was asked, and the monitor that went with it. */
export function forget(beam: Beam, id: number): void {
  const watched = beam.asked.get(id)?.watched;
  beam.asked.delete(id);
  if (watched !== undefined) beam.send([control.DEMONITOR, beam.agent, watched, beam.reference(id)]);
}

function message(beam: Beam, to: Target, body: unknown): Buffer {
  const head = typeof to === 'string' ? [control.REG_SEND, beam.agent, NOBODY] : [control.SEND, NOBODY];
  return beam.frame([...head, beam.term(to)], body);
}

/** As `gen:call`: a monitor, and a request whose reply goes to the monitor's reference as an alias. */
function call(beam: Beam, { op, id, to, from, name, body }: Signal & { op: 'call' | 'system' }): void {
  const system = SYSTEM_REQUESTS.get(name === RAW_STATE ? 'getState' : name);
  if (op === 'system' && system === undefined) {
    throw new WhitebeamError('badarg', `sys.${name} cannot be used on an Erlang process`);
  }
  if (op === 'system' && name === 'getState') void wrapsState(beam);
  const ref = beam.reference(id as number);
  const request = op === 'call' ? requestToErlang(name, body) : atom(system!);
  const replyTo = tuple(beam.sender(from), tagFor(ref));
  const frame = message(beam, to, tuple(op === 'call' ? GEN_CALL : SYSTEM, replyTo, request));
  beam.asked.set(id as number, {
    kind: op === 'system' && name === 'getState' ? 'state' : 'call',
    watched: beam.term(to),
  });
  beam.send([control.MONITOR, beam.agent, beam.term(to), ref]);
  beam.write(frame);
}

/** As `erpc:call`: a monitored process is spawned there, and its exit reason carries the result. */
function rpc(beam: Beam, id: number, body: unknown): void {
  const [module, name, args] = body as [string, string, unknown[]];
  const ref = beam.reference(id);
  const head = [control.SPAWN_REQUEST, ref, beam.agent, beam.agent, EXECUTE_CALL, MONITORED];
  beam.send(head, [ref, beam.nameThere(module), atom(name), args]);
  beam.asked.set(id, { kind: 'rpc', watched: undefined, called: { module, name, arity: args.length } });
}

/** The path of a refusal runs through the protocol's wrapping, so the body is tried again alone. */
function pathInBody(beam: Beam, signal: Signal, refusal: Refusal): unknown {
  try {
    beam.encoder().write((signal as { body: unknown }).body);
    return refusal;
  } catch (error) {
    return error;
  }
}
