import fc from 'fast-check';
import { expect, test } from 'vitest';
import { compileRegex, quoteRegex } from '#dist/apps/flood/regex/match.js';

test.each([
  ['(a|ab|abc)', 'xabcd', 'abc'],
  ['id=([[:digit:]]+)', 'id=x id=42;', '42'],
  ['<(.*)>', '<a\n>b>', 'a\n>b'],
  ['<(.*?)>', '<a>b>', 'a'],
  ['^(b)', 'a\nb', undefined],
  ['(a)$', 'a\n', undefined],
  ['b', 'abc', ''],
  ['(A)', 'a', undefined],
  ['([]\\a-c-]+)', 'x]\\b-x', ']\\b-'],
  ['([^[:space:]"]{2,3})', ' "a bcde', 'bcd'],
  ['\\<(\\w+)\\.x', '-ab.x', 'ab'],
  ['(a|b)*c', 'abc', 'b'],
  ['{"t":"(x{2})"}', '{"t":"xx"}', 'xx'],
  ['(a*)*b', 'a'.repeat(5000), undefined],
])('matches %j as POSIX does', (pattern, text, group) => {
  expect(compileRegex(pattern)(text)).toBe(group);
});

test.each(['(', '[a', '*a', '[[:nope:]]', '[z-a]', 'a{3,2}', 'a\\', '(a{999}){999}', '(){99999999999}'])(
  'refuses %j',
  (pattern) => expect(() => compileRegex(pattern)).toThrow('not a POSIX'),
);

test('finds the leftmost, longest match that a search of every substring finds', () => {
  const { pattern } = fc.letrec((tie) => ({
    pattern: fc.oneof(
      { maxDepth: 4 },
      fc.constantFrom('a', 'b', '.', '[ab]'),
      fc.tuple(tie('pattern'), fc.constantFrom('', '|'), tie('pattern')).map((parts) => parts.join('')),
      fc.tuple(tie('pattern'), fc.constantFrom('*', '+', '?', '{2}', '{0,2}', '{2,}')).map(([a, b]) => `(${a})${b}`),
    ),
  }));
  const property = fc.property(pattern, fc.stringMatching(/^[abc]{0,6}$/), (source, text) => {
    const places = [...Array(text.length + 1).keys()];
    const slices = places.flatMap((from) =>
      places
        .slice(from)
        .reverse()
        .map((to) => text.slice(from, to)),
    );
    expect(compileRegex(`(${source})`)(text)).toBe(slices.find((slice) => new RegExp(`^(${source})$`).test(slice)));
  });
  fc.assert(property, { numRuns: 500 });
});

test('quotes text so that it matches itself', () => {
  const text = 'a.b*(c)[d]{1}|^$\\+?';
  expect(compileRegex(`(${quoteRegex(text)})`)(`x${text}x`)).toBe(text);
});
