import { expect, test } from 'vitest';
import { parseDuration, parseInteger, parseNumber, parseSize } from '#dist/support/cli/index.js';

const parsers = { number: parseNumber(), integer: parseInteger(), size: parseSize(), duration: parseDuration('s') };

test.each([
  ['number', ' -1.5 ', -1.5],
  ['integer', '1e3', 1000],
  ['size', '512', 512],
  ['size', '4k', 4096],
  ['size', '1.5 MB', 1_572_864],
  ['size', '2GiB', 2 ** 31],
  ['duration', '30', 30_000],
  ['duration', '250ms', 250],
  ['duration', '1.1H', 3_960_000],
])('the %s "%s" is %d', (kind, text, value) => {
  expect(parsers[kind](text)).toBe(value);
});

test.each([
  ['number', ['', ' ', '0x10', '1,5', 'Infinity', '1e999', '3 apples']],
  ['integer', ['1.5', '9007199254740993']],
  ['size', ['', 'k', '-1', '1.5', '4x', '4ib']],
  ['duration', ['', '-1s', '5 weeks', '1constructor']],
])('what is not a %s is refused', (kind, texts) => {
  for (const text of texts) expect(() => parsers[kind](text), text).toThrow(/^Expected a /);
});

test('a range includes its ends and is stated in the refusal', () => {
  const parse = parseSize({ min: 4, max: 1024 });
  expect([parse('4'), parse('1k')]).toEqual([4, 1024]);
  expect(() => parse('2k')).toThrow(
    'Expected a size such as 512, 4k or 10MB, at least 4 bytes and at most 1024 bytes.',
  );
});
