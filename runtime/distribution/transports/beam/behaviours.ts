/** The requests of the modules `supervisor` and `gen_event`, as calls to the behaviours here. */
import { hasCode } from '../../../base/errors.js';
import { isPid } from '../../../identity/pid.js';
import type { ChildInfo } from '../../../supervisor/child.js';
import type { ChildCount } from '../../../supervisor/requests.js';
import { keyword } from '../../codecs/terms/elixir.js';
import { atom, isTuple, textOf, tuple } from '../../codecs/terms/types.js';
import { failure, OK, reasonToErlang, requestFromErlang } from './meanings.js';

/** A call to a process here, and how its outcome is said in Erlang. */
export interface Translation {
  name: string;
  body: unknown;
  reply?(value: never): unknown;
  fail?(error: unknown): unknown;
}

/** Gives `undefined` for a request that has no twin here. */
export function supervisorRequest(request: unknown): Translation | undefined {
  const { name, body } = requestFromErlang(request);
  if (name === 'which_children')
    return { name: 'whichChildren', body, reply: (list: ChildInfo[]) => list.map(childTerm).reverse() };
  if (name === 'count_children') return { name: 'countChildren', body, reply: (count: ChildCount) => keyword(count) };
  const call = CHILD_REQUESTS.get(name);
  if (call === undefined) return undefined;
  return {
    name: call,
    body: isPid(body) ? body : idOf(body),
    reply: (pid: unknown) => (call === 'restartChild' ? tuple(OK, pid ?? atom('undefined')) : OK),
    fail: (error) => failure(['not_found', 'running', 'restarting'].find((code) => hasCode(error, code)) ?? error),
  };
}

/** Whether it is what `gen_event` asks of a manager, which comes with the caller's pid where `'$gen_call'` would be. */
export function isEventRequest(request: unknown): boolean {
  return EVENT_REQUESTS.has(requestFromErlang(request).name);
}

/** Handlers are code, so only events cross. */
export function eventRequest(request: unknown): Translation | undefined {
  return isTuple(request, 'sync_notify')
    ? { name: 'syncNotify', body: request.elements[1], reply: () => OK }
    : undefined;
}

const CHILD_REQUESTS = new Map([
  ['terminate_child', 'terminateChild'],
  ['restart_child', 'restartChild'],
  ['delete_child', 'deleteChild'],
]);

const EVENT_REQUESTS = new Set(
  `sync_notify call add_handler add_sup_handler delete_handler swap_handler swap_sup_handler which_handlers get_modules
   stop`.split(/\s+/),
);

function childTerm({ id, pid, status, type }: ChildInfo): unknown {
  return tuple(reasonToErlang(id), pid ?? atom(status === 'restarting' ? status : 'undefined'), atom(type), []);
}

function idOf(term: unknown): string {
  try {
    return textOf(term);
  } catch {
    // No child has such an id.
    return '';
  }
}
