import fc from 'fast-check';
import { atom, BitString, float, ImproperList, Tuple } from 'whitebeam/cluster';

const name = fc.oneof(
  fc.stringMatching(/^[a-z]{1,6}_x$/),
  fc.string({ unit: 'grapheme', maxLength: 20 }).map((text) => `'${text}`),
);
const bytes = fc.uint8Array({ maxLength: 40 }).map((array) => Buffer.from(array));
const integer = fc.oneof(
  fc.integer(),
  fc.maxSafeInteger(),
  fc.bigInt(2n ** 53n, 2n ** 2100n),
  fc.bigInt(-(2n ** 70n), -(2n ** 53n)),
);
const bits = fc
  .tuple(bytes, fc.integer({ min: 1, max: 7 }))
  .map(([head, count]) => new BitString(Buffer.of(...head, 0x80), count));
const leaf = fc.oneof(
  name.map(atom),
  fc.constantFrom(true, false, null, undefined),
  integer,
  fc.double({ noNaN: true, noDefaultInfinity: true }).map(float),
  fc.integer().map(float),
  bytes,
  bits,
);

/** Terms as the decoder gives them. */
export const terms = fc.letrec((tie) => {
  const several = fc.array(tie('term'), { maxLength: 5 });
  return {
    term: fc.oneof(
      { maxDepth: 4 },
      leaf,
      several,
      fc.array(fc.integer({ min: 0, max: 255 })),
      several.map((elements) => new Tuple(elements)),
      fc.tuple(leaf, several, leaf).map(([head, rest, tail]) => new ImproperList([head, ...rest], tail)),
      fc.dictionary(name, tie('term'), { maxKeys: 4, noNullPrototype: true }),
      fc
        .tuple(several, tie('term'))
        .map(([keys, value]) => new Map([[0, value], ...keys.map((key, at) => [new Tuple([at, key]), at])])),
    ),
  };
}).term;
