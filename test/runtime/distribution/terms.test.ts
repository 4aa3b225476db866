import fc from 'fast-check';
import { expect, test } from 'vitest';
import { atom, BitString, charlist, decodeTerm, encodeTerm, float, formatTerm, ImproperList } from 'whitebeam/cluster';
import { parseTerm, parseTerms, textOf, tuple } from 'whitebeam/cluster';
import { terms } from './random-terms.js';

test('any term comes back from bytes, compressed bytes and text', () => {
  fc.assert(
    fc.property(terms, (term) => {
      expect(decodeTerm(encodeTerm(term))).toStrictEqual(term);
      expect(decodeTerm(encodeTerm(term, { compressed: true }))).toStrictEqual(term);
      expect(parseTerm(formatTerm(term))).toStrictEqual(term);
    }),
    { numRuns: 1000 },
  );
});

test('damage gives a term or a bad_term error, and nothing else', () => {
  const damage = fc.array(fc.tuple(fc.nat(), fc.integer({ min: 0, max: 255 })), { minLength: 1, maxLength: 4 });
  const codeOf = (read) => {
    try {
      return (read(), 'read');
    } catch (error) {
      return error.code;
    }
  };
  fc.assert(
    fc.property(terms, fc.boolean(), damage, (term, compressed, changes) => {
      const bytes = encodeTerm(term, { compressed });
      const text = Buffer.from(formatTerm(term));
      expect(codeOf(() => decodeTerm(bytes.subarray(0, changes[0][0] % bytes.length)))).toBe('bad_term');
      for (const [at, byte] of changes) bytes[at % bytes.length] = text[at % text.length] = byte;
      expect(['read', 'bad_term']).toContain(codeOf(() => decodeTerm(bytes)));
      expect(['read', 'bad_term']).toContain(codeOf(() => parseTerm(text.toString())));
    }),
    { numRuns: 3000 },
  );
});

test('false lengths, deep nesting and a compression bomb are refused at once', () => {
  for (const tag of [105, 108, 109, 111, 116]) {
    expect(() => decodeTerm(Buffer.of(131, tag, 255, 255, 255, 255))).toThrow('Not an Erlang term');
  }
  expect(() => decodeTerm(Buffer.concat([Buffer.of(131), Buffer.alloc(1e5, Buffer.of(104, 1))]))).toThrow('deep');
  expect(() => decodeTerm(Buffer.concat([Buffer.of(131, 108, 2, 0, 0, 0), Buffer.alloc(2 ** 25 + 1, 106)]))).toThrow(
    'elements',
  );
  expect(() => parseTerm('['.repeat(1e5))).toThrow('1000 levels');
  const bomb = encodeTerm(Buffer.alloc(1e6), { compressed: true });
  expect(() => decodeTerm(bomb, { maxInflated: 1000 })).toThrow('over the limit');
  bomb.writeUInt32BE(10, 2);
  expect(() => decodeTerm(bomb)).toThrow('larger than it says');
});

test('decoding leaves prototypes alone', () => {
  const term = decodeTerm(encodeTerm(new Map([[atom('__proto__'), { polluted: true }]])));
  expect(Object.getPrototypeOf(term)).toBe(Object.prototype);
  expect(Object.keys(term)).toEqual(['__proto__']);
});

test('a value with no Erlang form is refused by its path', () => {
  expect(() => encodeTerm({ a: [1, new Date()] })).toThrow('term.a[1] is an instance of Date');
  expect(() => encodeTerm([NaN])).toThrow('term[0] is NaN');
  expect(() =>
    encodeTerm(
      new Map([
        ['k', 1],
        [Buffer.from('k'), 2],
      ]),
    ),
  ).toThrow('same key');
  const circle = [];
  circle.push(circle);
  expect(() => encodeTerm(circle)).toThrow('circular');
});

test('Erlang source is read as the compiler reads it', () => {
  expect(
    parseTerms(`% a comment\r\n{ok, 'it\\'s', "a" "b\\n", $a, 16#fF, -1_000, 1.0e3}.\n[1|[2|x]]. <<"é"/utf8, 1:4>>.`),
  ).toEqual([
    tuple(atom('ok'), atom("it's"), charlist('ab\n'), 97, 255, -1000, float(1000)),
    new ImproperList([1, 2], atom('x')),
    new BitString(Buffer.of(0xc3, 0xa9, 0x10), 4),
  ]);
  expect(formatTerm(parseTerm("#{a => fun lists:map/2, 'end' => 1.0e21}"))).toBe(
    "#{a => fun lists:map/2,'end' => 1.0e21}",
  );
  expect(() => parseTerm('{a,\n  B}')).toThrow('line 2, column 3: expected a term, found "B}"');
  expect(textOf([charlist('a'), Buffer.from('é'), 0x1f642])).toBe('aé🙂');
});
