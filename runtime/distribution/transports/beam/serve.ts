/** What Erlang's own libraries ask of a node: calls and casts, sys, and the services that every node runs. */
import { ignore } from '../../../base/promises.js';
import { endpointOf, isPid, type Pid } from '../../../identity/pid.js';
import { Process } from '../../../lifecycle/process.js';
import { atom, ImproperList, isTuple, Opaque, type Tuple, tuple } from '../../codecs/terms/types.js';
import type { Id, PidRef, Target, Undecodable } from '../../signals/signals.js';
import { aliasIn } from './aliases.js';
import type { Beam } from './beam.js';
import { eventRequest, isEventRequest, supervisorRequest, type Translation } from './behaviours.js';
import { serveLog } from './io.js';
import { failure, OK, reasonFromErlang, requestFromErlang, SYSTEM_REQUESTS } from './meanings.js';
import { serveRexMessage, serveRexRequest } from './rpcs.js';
import { wrapsState } from './state-form.js';

/** The names that are answered for with no process. */
const SERVICES = new Set(['net_kernel', 'rex', 'logger_proxy']);

/** Delivers a message. One in the shape of a call, a cast or a system request becomes that. */
export function serveMessage(beam: Beam, to: Target, body: unknown): void {
  const { connection } = beam;
  const parts = isTuple(body) ? body.elements : [];
  const [label, from, request] = parts;
  const service = typeof to === 'string' && isService(beam, to) ? to : undefined;
  if (isCaller(from) && parts.length === 3) {
    if (label === GEN_CALL || label === SYSTEM || (isPid(label) && isEventRequest(request))) {
      return serveRequest(beam, to, label, new Caller(beam, from), request, service);
    }
  }
  if (service === 'rex') return label === GEN_CAST ? serveRexRequest(beam, from, ignore) : serveRexMessage(beam, parts);
  if (service === 'logger_proxy' && isTuple(body, 'log')) return serveLog(beam, parts);
  if (label === GEN_CAST) return connection.receive({ op: 'cast', to, ...requestFromErlang(from) });
  if (isTuple(body, 'notify') && parts.length === 2 && kindOf(beam, to) === 'event_manager') {
    return connection.receive({ op: 'cast', to, name: 'notify', body: from });
  }
  connection.receive({ op: 'send', to, body });
}

/** Fails a message of which only the parts `begun` could be decoded. */
export function refuseMessage(beam: Beam, to: Target, begun: readonly unknown[], error: Undecodable): void {
  const [label, from] = begun;
  if (label !== GEN_CALL || !isCaller(from)) return beam.connection.receive({ op: 'send', to, body: error });
  call(beam, to, new Caller(beam, from), { name: '', body: error });
}

/** A process that has taken one of these names keeps it. */
export function isService({ connection }: Beam, name: string): boolean {
  return SERVICES.has(name) && !connection.network.kernel.names.has(name);
}

const [GEN_CALL, GEN_CAST, SYSTEM] = ['$gen_call', '$gen_cast', 'system'].map(atom);

function serveRequest(
  beam: Beam,
  to: Target,
  label: unknown,
  caller: Caller,
  request: unknown,
  service?: string,
): void {
  if (service === 'rex' && label === GEN_CALL) return serveRexRequest(beam, request, (result) => caller.reply(result));
  if (service !== undefined) return caller.reply(isTuple(request, 'is_auth') ? atom('yes') : failure('notsup'));
  if (label === SYSTEM) return serveSystem(beam, to, caller, request);
  const kind = kindOf(beam, to);
  // The caller's own monitor tells it of an exit.
  if (kind === 'gone') return;
  let translation: Translation | undefined;
  if (label !== GEN_CALL) translation = kind === 'event_manager' ? eventRequest(request) : undefined;
  else translation = kind === 'supervisor' ? supervisorRequest(request) : requestFromErlang(request);
  if (translation === undefined) caller.reply(failure('notsup'));
  else call(beam, to, caller, translation);
}

function call(beam: Beam, to: Target, caller: Caller, translation: Translation): void {
  const { name, body } = translation;
  const { id, from } = caller;
  beam.answers.set(id, (op, value) => {
    if (op === 'fail') caller.reply((translation.fail ?? failure)(value));
    else if (op === 'reply') caller.reply(translation.reply ? translation.reply(value as never) : value);
  });
  beam.connection.receive({ op: 'call', id, to, from, name, body });
}

function serveSystem(beam: Beam, to: Target, caller: Caller, request: unknown): void {
  const { connection } = beam;
  if (isTuple(request, 'terminate')) {
    if (kindOf(beam, to) !== 'gone') caller.reply(OK);
    return connection.receive({ op: 'stop', to, body: reasonFromErlang(request.elements[1]) });
  }
  const name = [...SYSTEM_REQUESTS].find(([, there]) => request === atom(there))?.[0];
  if (name === undefined) return caller.reply(failure('unknown_system_msg'));
  const ask = (answer: (value: unknown) => unknown): void => {
    beam.answers.set(
      caller.id,
      (op, value) => op !== 'down' && caller.reply(op === 'fail' ? failure(value) : answer(value)),
    );
    connection.receive({ op: 'system', id: caller.id, to, from: caller.from, name, body: undefined });
  };
  if (name !== 'getState') return ask(() => OK);
  void wrapsState(beam).then((wraps) => ask((state) => (wraps ? tuple(OK, state) : state)));
}

function kindOf({ connection: { network } }: Beam, to: Target): string | undefined {
  const target = typeof to === 'string' ? network.kernel.names.get(to) : endpointOf(network.pids.pidOf(to));
  return !target?.alive ? 'gone' : target instanceof Process ? target.program?.kind : undefined;
}

function isCaller(term: unknown): term is Tuple<readonly [Pid, unknown]> {
  return isTuple(term) && isPid(term.elements[0]);
}

let lastCall = 0;

/** The `{Pid, Tag}` of a call. */
class Caller {
  /** It has the reference of the call's monitor, so that the end of that withdraws the call. */
  readonly id: Id;
  readonly from: PidRef;
  readonly #beam: Beam;
  readonly #tag: unknown;
  readonly #to: Pid | Opaque;

  constructor(beam: Beam, { elements: [pid, tag] }: Tuple<readonly [Pid, unknown]>) {
    const ref = tag instanceof ImproperList ? tag.tail : tag;
    this.id = `call ${ref instanceof Opaque ? ref.toString() : ++lastCall}`;
    this.from = beam.connection.network.pids.refOf(pid);
    this.#beam = beam;
    this.#tag = tag;
    this.#to = aliasIn(tag) ?? pid;
  }

  reply(value: unknown): void {
    this.#beam.tell(this.#to, tuple(this.#tag, value));
  }
}
