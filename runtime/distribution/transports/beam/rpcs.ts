/** The ways in which Erlang calls a function on a node. Each reaches only what is exposed. */
import { hasCode } from '../../../base/errors.js';
import { isPid } from '../../../identity/pid.js';
import { atom, isAtomValue, isTuple, tuple } from '../../codecs/terms/types.js';
import { type Id, RPC, Undecodable } from '../../signals/signals.js';
import type { Beam } from './beam.js';
import * as control from './controls.js';

const [MONITOR, REX] = [atom('monitor'), atom('rex')];

let lastId = 0;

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
    return beam.send([
      control.SPAWN_REPLY,
      ref,
      from,
      0,
      atom(args instanceof Undecodable ? 'system_limit' : 'notsup'),
    ]);
  }
  const monitored =
    Array.isArray(options) && options.some((option) => option === MONITOR || isTuple(option, 'monitor'));
  beam.send([control.SPAWN_REPLY, ref, from, monitored ? 2 : 0, beam.agent]);
  if (monitored) {
    const tag = (args as unknown[]).length > 3 ? [(args as unknown[])[0]] : [];
    beam.answers.set(id, (op, value) => {
      const outcome =
        op === 'reply' ? [atom('return'), value] : [atom('error'), reasonOf(value), [tuple(module, name, list, [])]];
      beam.send([control.MONITOR_EXIT, beam.agent, from, ref, tuple(...tag, ...outcome)]);
    });
  }
  invoke(beam, id, module, name, list);
}

/** Serves `{call, Module, Function, Args, GroupLeader}` as the process `rex` does, and likewise a cast. */
export function serveRexRequest(beam: Beam, request: unknown, reply: (result: unknown) => void): void {
  const [, module, name, list] = isTuple(request) ? request.elements : [];
  const fail = (reason: unknown): void => reply(tuple(atom('badrpc'), tuple(atom('EXIT'), reason)));
  if (!isAtomValue(module) || !isAtomValue(name) || !Array.isArray(list)) return fail(atom('badarg'));
  const id = `rex ${++lastId}`;
  beam.answers.set(id, (op, value) =>
    op === 'reply' ? reply(value) : fail(tuple(reasonOf(value), [tuple(module, name, list, [])])),
  );
  invoke(beam, id, module, name, list);
}

/** Serves a plain message to `rex`, which is how `erl_call` and nodes written in C or Java make an rpc. */
export function serveRexMessage(beam: Beam, [from, request]: readonly unknown[]): void {
  if (!isPid(from)) return;
  const { connection } = beam;
  const { names } = connection.network.kernel;
  const here = atom(connection.network.name);
  if (request === atom('features_request')) return beam.tell(from, tuple(atom('features_reply'), here, [atom('erpc')]));
  if (!isTuple(request, 'sbcast') && !isTuple(request, 'send')) {
    return serveRexRequest(beam, request, (result) => beam.tell(from, tuple(REX, result)));
  }
  const [, name, message] = request.elements;
  const to = beam.nameHere(name, names);
  if (!names.has(to)) return beam.tell(from, tuple(REX, here, tuple(atom('nonexisting_name'), name)));
  const isBroadcast = isTuple(request, 'sbcast');
  connection.receive({ op: 'send', to, body: isBroadcast ? message : tuple(from, message) });
  if (isBroadcast) beam.tell(from, tuple(REX, here, here));
}

function invoke(beam: Beam, id: Id, module: unknown, name: unknown, list: unknown[]): void {
  const { connection } = beam;
  const body = [beam.nameHere(module, connection.network.exposed), String(name), list];
  connection.receive({ op: 'call', id, to: RPC, name: '', body });
}

function reasonOf(error: unknown): unknown {
  return hasCode(error, 'undef') ? atom('undef') : error;
}
