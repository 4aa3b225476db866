// RegExp takes the first alternative that fits where POSIX takes the longest, and a server's text could make it
// backtrack for hours. This follows all paths at once, in time proportional to the text.
import { parsePattern, type Pattern, refusal } from './parse.js';

/**
 * Gives the first group of the leftmost, longest match: empty if it has none, and `undefined` if nothing matches. With a
 * lazy repeat, which the longest match would defeat, it is the match that RegExp would find.
 */
export type Regex = (bytes: string) => string | undefined;

type State = { seenAt: number } & (
  | { type: 'set'; set: Uint8Array; next: State }
  | { type: 'assert'; kind: string; next: State }
  | { type: 'split'; next: State; other: State }
  | { type: 'open' | 'close'; next: State }
  | { type: 'match' }
);

/** One way through the pattern: where its match began, and where its group opened and closed. */
interface Path {
  state: State;
  start: number;
  open: number;
  close: number;
}

const MOST_STATES = 10_000;

export function compileRegex(source: string): Regex {
  const states: State[] = [];
  let hasLazy = false;
  const add = <S extends Omit<State, 'seenAt'>>(fields: S): S & State => {
    if (states.length >= MOST_STATES) throw refusal(`it unrolls to more than ${MOST_STATES} steps`);
    states.push({ seenAt: -1, ...fields } as S & State);
    return states.at(-1) as S & State;
  };
  const build = (pattern: Pattern, next: State): State => {
    switch (pattern.type) {
      case 'set':
      case 'assert':
        return add({ ...pattern, next });
      case 'all':
        return pattern.parts.reduceRight((after, part) => build(part, after), next);
      case 'any':
        return pattern.parts
          .map((part) => build(part, next))
          .reduceRight((other, first) => add({ type: 'split', next: first, other }));
      case 'group':
        if (pattern.index > 1) return build(pattern.part, next);
        return add({ type: 'open', next: build(pattern.part, add({ type: 'close', next })) });
      case 'repeat': {
        const { min, max, isLazy, part } = pattern;
        hasLazy ||= isLazy;
        let entry = next;
        for (let count = max === Infinity ? min + 1 : max; count > 0; count--) {
          const fork = add({ type: 'split', next, other: next });
          const again = build(part, max === Infinity && count > min ? fork : entry);
          fork[isLazy ? 'other' : 'next'] = again;
          entry = count > min ? fork : again;
        }
        return entry;
      }
    }
  };
  const first = build(parsePattern(source), add({ type: 'match' }));
  const prefix = prefixOf(first);
  return (bytes) => {
    for (const state of states) state.seenAt = -1;
    const best = search(first, prefix, bytes, hasLazy);
    // A copy, since a slice would keep the whole response alive.
    return best && Buffer.from(bytes.slice(best.open, best.close), 'latin1').toString('latin1');
  };
}

/** Makes text match only itself. */
export function quoteRegex(text: string): string {
  return text.replace(/[\\^$.|?*+()[\]{}]/g, '\\$&');
}

function search(first: State, prefix: string, bytes: string, prefersFirst: boolean): Path | undefined {
  let best: Path | undefined;
  // In order of preference: earlier starts, then earlier alternatives and longer repeats.
  let paths: Path[] = [];
  for (let at = 0; at <= bytes.length; at++) {
    if (paths.length === 0 && (best !== undefined || (at = bytes.indexOf(prefix, at)) < 0)) break;
    if (best === undefined) paths.push({ state: first, start: at, open: 0, close: 0 });
    const pending = paths.reverse();
    const byte = at < bytes.length ? bytes.charCodeAt(at) : -1;
    paths = [];
    for (let path = pending.pop(); path !== undefined; path = pending.pop()) {
      const { state, start, open, close } = path;
      if (state.seenAt === at || (best !== undefined && start > best.start)) continue;
      state.seenAt = at;
      if (state.type === 'match') {
        best = path;
        if (prefersFirst) pending.length = 0;
        continue;
      }
      path.state = state.next;
      if (state.type === 'set') {
        if (byte >= 0 && state.set[byte] === 1) paths.push(path);
        continue;
      }
      if (state.type === 'split') pending.push({ state: state.other, start, open, close });
      else if (state.type === 'open') path.open = at;
      else if (state.type === 'close') path.close = at;
      if (state.type !== 'assert' || holds(state.kind, bytes, at)) pending.push(path);
    }
  }
  return best;
}

function holds(kind: string, bytes: string, at: number): boolean {
  if (kind === '^' || kind === '$') return at === (kind === '^' ? 0 : bytes.length);
  const [before, after] = [/\w/.test(bytes.charAt(at - 1)), /\w/.test(bytes.charAt(at))];
  return kind === 'B' ? before === after : before !== after && (kind === 'b' || after === (kind === '<'));
}

/** The text that every match starts with, to skip ahead by. */
function prefixOf(first: State): string {
  let prefix = '';
  for (let state = first; state.type !== 'match' && state.type !== 'split'; state = state.next) {
    if (state.type !== 'set') continue;
    const byte = state.set.indexOf(1);
    if (byte < 0 || byte !== state.set.lastIndexOf(1)) break;
    prefix += String.fromCharCode(byte);
  }
  return prefix;
}
