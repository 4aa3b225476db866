import { test } from 'vitest';
import { runNode } from '../support/index.js';

test.concurrent.for([
  ['1-shift-jis', '少なくとも1つの\n'],
  ['2-encodings', 'latin-1 is ISO-8859-1\n'],
  ['3-terminator', 'eol false: 48006900\neol true: 4800690000000000\n'],
  ['4-chunk-size', '220000 bytes of UTF-8\n'],
  [
    '5-modes',
    'strict: caf, then unmappable_character at 3\nignore: caf 5\n' +
      'translit: cafe 5EUR, then unmappable_character at 10\nboth: cafe 5EUR\n',
  ],
  ['6-command', 'Latin-1: e96ce97068616e74\nAnd back, in place: éléphant\n'],
])('the tutorial %s', async ([name, printed], { expect }) => {
  const result = await runNode([`dist/examples/trens/${name}.js`]);
  expect(result).toMatchObject({ exitCode: 0, stderr: '', stdout: expect.stringContaining(printed) });
});
