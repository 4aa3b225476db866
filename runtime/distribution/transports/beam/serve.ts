/** What Erlang's own libraries ask of a node: gen_server's calls and casts, sys, ping, erpc and a group leader. */
import { hasCode } from '../../../base/errors.js';
import { isPid } from '../../../identity/pid.js';
import { callRemote } from '../../signals/rpc.js';
import { type Id, RPC, type Target } from '../../signals/signals.js';
import {
  atom,
  ImproperList,
  isAtomValue,
  isTuple,
  Opaque,
  textOf,
  type Tuple,
  tuple,
} from '../../codecs/terms/types.js';
import type { Beam } from './beam.js';
import * as control from './controls.js';
import { reasonFromErlang, reasonToErlang, requestFromErlang, SYSTEM_REQUESTS } from './meanings.js';

/** Delivers a message. One in the shape of a call, a cast or a system request becomes that. */
export function serveMessage(beam: Beam, to: Target, body: unknown): void {
  const { connection } = beam;
  const [, first, request] = isTuple(body) ? body.elements : [];
  if (isTuple(body, '$gen_cast')) return connection.receive({ op: 'cast', to, ...requestFromErlang(first) });
  const isCall = isTuple(body, '$gen_call');
  if ((!isCall && !isTuple(body, 'system')) || !isTuple(first) || !isPid(first.elements[0])) {
    return connection.receive({ op: 'send', to, body });
  }
  const { id, reply } = caller(beam, first);
  if (isCall && to === 'net_kernel') return reply(isTuple(request, 'is_auth') ? atom('yes') : failure('notsup'));
  if (!isCall && isTuple(request, 'terminate')) {
    reply(OK);
    return connection.receive({ op: 'stop', to, body: reasonFromErlang(request.elements[1]) });
  }
  const system = [...SYSTEM_REQUESTS].find(([, name]) => request === atom(name))?.[0];
  if (!isCall && system === undefined) return reply(failure('unknown_system_msg'));
  beam.answers.set(id, (op, value) => {
    // The caller's own monitor tells it of an exit.
    if (op === 'fail') reply(failure(value));
    else if (op === 'reply') reply(isCall || system === 'getState' ? value : OK);
  });
  const from = connection.network.pids.refOf(first.elements[0]);
  if (isCall) connection.receive({ op: 'call', id, to, from, ...requestFromErlang(request) });
  else connection.receive({ op: 'system', id, to, from, name: system!, body: undefined });
}

export interface SpawnRequest {
  id: Id;
  ref: unknown;
  from: unknown;
  /** `{Module, Function, Arity}`. */
  entry: unknown;
  options: unknown;
}

/** Takes the spawns by which `rpc` and `erpc` call and cast, and refuses every other. */
export function serveSpawn(beam: Beam, { id, ref, from, entry, options }: SpawnRequest, args: unknown): void {
  const verb = isTuple(entry, 'erpc') && Array.isArray(args) ? String(entry.elements[1]) : undefined;
  const [module, name, list] = verb === undefined ? [] : (args as unknown[]).slice(-3);
  if (
    (verb !== 'execute_call' && verb !== 'execute_cast') ||
    !isAtomValue(module) ||
    !isAtomValue(name) ||
    !Array.isArray(list)
  ) {
    return beam.send([control.SPAWN_REPLY, ref, from, 0, atom('notsup')]);
  }
  const monitored =
    Array.isArray(options) && options.some((option) => option === MONITOR || isTuple(option, 'monitor'));
  beam.send([control.SPAWN_REPLY, ref, from, monitored ? 2 : 0, beam.agent]);
  if (monitored) {
    const tag = (args as unknown[]).length > 3 ? [(args as unknown[])[0]] : [];
    beam.answers.set(id, (op, value) => {
      const error = hasCode(value, 'undef') ? atom('undef') : value;
      const outcome =
        op === 'reply' ? [atom('return'), value] : [atom('error'), error, [tuple(module, name, list, [])]];
      beam.send([control.MONITOR_EXIT, beam.agent, from, ref, tuple(...tag, ...outcome)]);
    });
  }
  beam.connection.receive({ op: 'call', id, to: RPC, name: '', body: [String(module), String(name), list] });
}

/** This node is the group leader of its rpcs, as a caller is in Erlang, so what they print appears here. */
export function serveIo(beam: Beam, message: unknown): void {
  if (!isTuple(message, 'io_request')) return;
  const [, from, replyAs, request] = message.elements;
  const reply = (result: unknown): void =>
    beam.send([control.SEND, atom(''), from], tuple(atom('io_reply'), replyAs, result));
  if (!isTuple(request, 'put_chars')) return reply(failure('enotsup'));
  const [, , ...what] = request.elements;
  const print = (text: unknown): void => void process.stdout.write(textOf(text));
  if (what.length === 1) return (print(what[0]), reply(OK));
  // `io:format` leaves the formatting to the group leader, and only Erlang can do that.
  callRemote(beam.connection.network, beam.connection.node, String(what[0]), String(what[1]), what[2] as unknown[])
    .then(print)
    .then(
      () => reply(OK),
      () => reply(failure('format')),
    );
}

const [OK, ALIAS, MONITOR] = ['ok', 'alias', 'monitor'].map(atom);

let lastCall = 0;

/** Reads the `{Pid, Tag}` of a call. */
function caller(beam: Beam, from: Tuple): { id: Id; reply: (value: unknown) => void } {
  const [pid, tag] = from.elements;
  const alias = tag instanceof ImproperList && tag.elements[0] === ALIAS ? tag.tail : undefined;
  const ref = alias ?? tag;
  const head = alias instanceof Opaque ? [control.ALIAS_SEND, beam.agent, alias] : [control.SEND, atom(''), pid];
  return {
    id: `call ${ref instanceof Opaque ? ref.toString() : ++lastCall}`,
    reply: (value) => beam.send(head, tuple(tag, value)),
  };
}

function failure(reason: unknown): Tuple {
  return tuple(atom('error'), reasonToErlang(reason));
}
