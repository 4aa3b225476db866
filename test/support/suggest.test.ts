import { expect, test } from 'vitest';
import { didYouMean, nearNames } from '#dist/support/suggest.js';

const names = ['UTF-8', 'UTF-7', 'UTF-16', 'Shift_JIS', 'payload'];

test.each([
  ['shiftjs', ['Shift_JIS']],
  ['paylaod', ['payload']],
  ['utf9', ['UTF-8', 'UTF-7']],
  ['ebcdic', []],
  ['', []],
])('"%s" is near %j', (name, near) => {
  expect(nearNames(name, names)).toEqual(near);
});

test('the question ends a message, or adds nothing', () => {
  expect(didYouMean('utf9', names)).toBe(' Did you mean "UTF-8" or "UTF-7"?');
  expect(didYouMean('ebcdic', names)).toBe('');
});
