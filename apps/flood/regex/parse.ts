/** A POSIX extended regular expression over bytes. A `set` has a 1 for each byte that it takes. */
export type Pattern =
  | { type: 'set'; set: Uint8Array }
  | { type: 'assert'; kind: string }
  | { type: 'all' | 'any'; parts: Pattern[] }
  | { type: 'group'; index: number; part: Pattern }
  | { type: 'repeat'; min: number; max: number; isLazy: boolean; part: Pattern };

const MAX_DEPTH = 100;

/** Parses a pattern, with GNU's `\w`, `\s`, `\b`, `\<` and `\>`, and with Perl's `\d`, `(?:…)` and lazy repeats. */
export function parsePattern(source: string): Pattern {
  let [at, groups] = [0, 0];
  const take = (form: RegExp): RegExpExecArray | null => {
    form.lastIndex = at;
    const found = form.exec(source);
    if (found) at = form.lastIndex;
    return found;
  };

  const alternatives = (depth: number): Pattern => {
    if (depth > MAX_DEPTH) throw refusal(`groups nest more than ${MAX_DEPTH} deep`);
    const branches: Pattern[] = [];
    do {
      const parts: Pattern[] = [];
      while (at < source.length && source[at] !== '|' && (source[at] !== ')' || depth === 0)) parts.push(piece(depth));
      branches.push({ type: 'all', parts });
    } while (take(/\|/y));
    return { type: 'any', parts: branches };
  };

  const piece = (depth: number): Pattern => {
    let part = atom(depth);
    for (let found, count = 0; (found = take(/[*+?]|\{(?=,?\d)(\d*)(,?)(\d*)\}/y)); count++) {
      const [sign, least = sign === '+' ? '1' : '0', comma = ',', most = sign === '?' ? '1' : ''] = found;
      const [min, max] = [Number(least), comma ? Number(most || Infinity) : Number(least)];
      if (min > max || count > MAX_DEPTH) throw refusal(`the repeat ${sign} makes no sense`);
      part = { type: 'repeat', min, max, isLazy: take(/\?/y) !== null, part };
    }
    return part;
  };

  const atom = (depth: number): Pattern => {
    const character = source[at++]!;
    if ('*+?'.includes(character)) throw refusal(`there is nothing for "${character}" to repeat`);
    if ('^$'.includes(character)) return { type: 'assert', kind: character };
    if (character === '.') return setOf(() => true);
    if (character === '[') return bracket();
    if (character === '\\') return escaped(source[at++]);
    if (character !== '(') return literal(character);
    const group: Pattern = take(/\?:/y)
      ? alternatives(depth + 1)
      : { type: 'group', index: ++groups, part: alternatives(depth + 1) };
    if (!take(/\)/y)) throw refusal('a "(" is not closed');
    return group;
  };

  const bracket = (): Pattern => {
    const isNegated = take(/\^/y) !== null;
    const tests: ((character: string) => boolean)[] = [];
    do {
      const found = take(/\[:(\w*):\]|(?:\[[.=](.)[.=]\]|(.))(?:-([^\]]))?/sy);
      if (found === null) throw refusal('a "[" is not closed');
      const [, name, element, single, last] = found;
      const [first, named] = [element ?? single!, CLASSES.get(name ?? '')];
      if (name !== undefined && named === undefined) throw refusal(`there is no class [:${name}:]`);
      if (last !== undefined && last < first) throw refusal(`the range ${first}-${last} runs backwards`);
      tests.push((character) => named?.test(character) ?? (character >= first && character <= (last ?? first)));
    } while (!take(/\]/y));
    return setOf((character) => tests.some((test) => test(character)) !== isNegated);
  };

  return alternatives(0);
}

export function refusal(why: string): Error {
  return new Error(`the responsetemplate is not a POSIX extended regular expression: ${why}`);
}

const CLASSES = new Map(
  Object.entries({
    alnum: /[a-z\d]/i,
    alpha: /[a-z]/i,
    blank: /[ \t]/,
    cntrl: /[^ -~\x80-\xff]/,
    digit: /\d/,
    graph: /[!-~]/,
    lower: /[a-z]/,
    print: /[ -~]/,
    punct: /[!-/:-@[-`{-~]/,
    space: /[ \t-\r]/,
    upper: /[A-Z]/,
    xdigit: /[\da-f]/i,
  }),
);
const SHORTHANDS = new Map(Object.entries({ w: /\w/, s: CLASSES.get('space')!, d: /\d/ }));

function escaped(character: string | undefined): Pattern {
  if (character === undefined) throw refusal('it ends in a backslash');
  if ('bB<>'.includes(character)) return { type: 'assert', kind: character };
  const shorthand = SHORTHANDS.get(character.toLowerCase());
  return shorthand ? setOf((other) => shorthand.test(other) === character >= 'a') : literal(character);
}

function literal(character: string): Pattern {
  const set = new Uint8Array(256);
  set[character.charCodeAt(0)] = 1;
  return { type: 'set', set };
}

function setOf(test: (character: string) => boolean): Pattern {
  return { type: 'set', set: new Uint8Array(256).map((_, byte) => Number(test(String.fromCharCode(byte)))) };
}
