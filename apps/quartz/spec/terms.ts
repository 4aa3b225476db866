/** Reads the part of Erlang's syntax that time specs use: tuples, lists, atoms, integers and comments. */
import { quote, SpecError } from './error.js';

export type Term = { at: number } & ({ kind: 'word'; value: string } | { kind: 'tuple' | 'list'; items: Term[] });

const MAX_DEPTH = 16;
const CLOSERS: Record<string, string> = { '{': '}', '[': ']' };

export function readTerm(text: string): Term {
  const tokens = [...text.matchAll(/%.*|[{}[\],]|\.(?=\s*(?:%|$))|[^\s{}[\],%]+/g)]
    .filter(([token]) => !token.startsWith('%'))
    .map((match) => ({ token: match[0], at: match.index + 1 }));
  if (tokens.at(-1)?.token === '.') tokens.pop();
  let index = 0;

  const unexpected = (expected: string): SpecError => {
    const found = tokens[index];
    const problem = `expected ${expected}, found ${found ? quote(found.token) : 'the end'}`;
    return new SpecError('spec', found?.at ?? text.trimEnd().length + 1, problem);
  };
  const read = (depth: number): Term => {
    const { token, at } = tokens[index] ?? {};
    if (token === undefined || at === undefined || '}],'.includes(token)) throw unexpected('a value');
    if (depth > MAX_DEPTH) throw unexpected(`at most ${MAX_DEPTH} levels of brackets`);
    index++;
    if (token !== '{' && token !== '[') {
      return { kind: 'word', at, value: token.replace(/^['"‘’](.+)['"‘’]$/, '$1').toLowerCase() };
    }
    const items = [read(depth + 1)];
    while (tokens[index]?.token === ',') {
      index++;
      items.push(read(depth + 1));
    }
    if (tokens[index]?.token !== CLOSERS[token]) {
      throw unexpected(`"," or the "${CLOSERS[token]}" that closes the "${token}" at position ${at}`);
    }
    index++;
    return { kind: token === '{' ? 'tuple' : 'list', at, items };
  };

  const term = read(0);
  if (index < tokens.length) throw unexpected('the end, as every bracket is closed');
  return term;
}
