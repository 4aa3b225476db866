import fc from 'fast-check';
import { expect, test } from 'vitest';
import { copy } from '#dist/behaviours/entities/format/copy.js';
import { decode, encode, TooLarge } from '#dist/behaviours/entities/format/values.js';

const kinds = { withBigInt: true, withDate: true, withMap: true, withSet: true, withTypedArray: true };
const anything = fc.anything({
  ...kinds,
  withNullPrototype: true,
  key: fc.constantFrom('$', 'v', '__proto__', 'toJSON', 'a'),
});

test('whatever is stored or copied comes back the same', () => {
  const others = [Buffer.from('hi'), new URL('http://a.test/b'), /a/giu, new ArrayBuffer(2), '\ud800\0\n', -0];
  const comesBack = (value) => {
    expect(decode(Buffer.from(encode(value, 1e6)).toString())).toEqual(value);
    expect(copy(value)).toEqual(value);
  };
  fc.assert(fc.property(anything, comesBack), { examples: [[others]], numRuns: 300 });
});

test('what would not come back the same is refused, and so is a small graph that unfolds to a huge tree', () => {
  const circle = [];
  circle.push(circle);
  for (const value of [
    circle,
    new (class Cart {})(),
    new Error('x'),
    Promise.resolve(),
    new (class extends Map {})(),
  ]) {
    expect(() => encode({ value }, 1e6)).toThrow();
  }
  let graph = [];
  for (let depth = 0; depth < 100; depth++) graph = [graph, graph];
  expect(() => encode(graph, 1e5)).toThrow(TooLarge);
});
