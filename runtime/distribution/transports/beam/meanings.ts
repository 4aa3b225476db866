/** How exit reasons, requests and the results of an rpc are spelt on each side. */
import { clip, isNormalExit, summarize, WhitebeamError } from '../../../base/errors.js';
import { isStruct, withoutPrefix } from '../../codecs/terms/elixir.js';
import { formatTerm } from '../../codecs/terms/format.js';
import { Atom, atom, isTuple, Tuple, tuple } from '../../codecs/terms/types.js';

/** Only these strings become atoms, since an Erlang node never frees one. */
const WORD = /^[a-z][\w@]{0,254}$/;

export function reasonToErlang(reason: unknown): unknown {
  if (typeof reason === 'string') return WORD.test(reason) ? atom(reason) : reason;
  return isNormalExit(reason)
    ? tuple(atom('shutdown'), reasonToErlang((reason as { shutdown: unknown }).shutdown))
    : reason;
}

export function reasonFromErlang(term: unknown): unknown {
  if (term instanceof Atom) return WORD.test(term.name) ? term.name : term;
  return isTuple(term, 'shutdown') && term.elements.length === 2
    ? { shutdown: reasonFromErlang(term.elements[1]) }
    : term;
}

/** The name of a request that is a term as it stands, and the clause that gets one that has no name. */
export const RAW = 'term';

/** `get` for a name alone, and `{add, 2}` for a name and an argument. */
export function requestToErlang(name: string, argument: unknown): unknown {
  if (name === RAW) return argument;
  return argument === undefined ? atom(name) : tuple(atom(name), argument);
}

/** As above, and `{put, K, V}` has the argument `[K, V]`. */
export function requestFromErlang(term: unknown): { name: string; body: unknown } {
  const [head, ...rest] = term instanceof Tuple ? (term as Tuple).elements : [term];
  if (!(head instanceof Atom)) return { name: RAW, body: term };
  return { name: head.name, body: rest.length > 1 ? rest : rest[0] };
}

/** The requests of `sys` that both sides have. */
export const SYSTEM_REQUESTS = new Map([
  ['getState', 'get_state'],
  ['suspend', 'suspend'],
  ['resume', 'resume'],
]);

/** The error for an rpc that did not return. `outcome` is what erpc exits with: `{Ref, Class, Reason, Stack}`. */
export function rpcFailure(title: string, outcome: unknown, ref: { equals(other: unknown): boolean }): WhitebeamError {
  const own = isTuple(outcome) && ref.equals(outcome.elements[0]);
  const [, kind, cause] = own ? outcome.elements : [undefined, 'exit', outcome];
  const code = kind === atom('error') && cause === atom('undef') ? 'undef' : 'badrpc';
  return new WhitebeamError(code, `${title} failed with ${String(kind)}: ${showTerm(cause)}`, { cause });
}

/** A term for an error or a log line. That must not fail, however deep the term is. */
export function showTerm(term: unknown): string {
  if (isStruct(term) && term.__exception__ === true && typeof term.message === 'string') {
    return clip(`(${withoutPrefix(term.__struct__.name)}) ${term.message}`, 1000);
  }
  try {
    return clip(formatTerm(term), 1000);
  } catch {
    return summarize(term);
  }
}

export const OK = atom('ok');

/** `{error, Reason}`. */
export function failure(reason: unknown): Tuple {
  return tuple(atom('error'), reasonToErlang(reason));
}
