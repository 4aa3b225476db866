import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import loadWabt from 'wabt';
import { root } from '../../support/index.js';

test('the committed WebAssembly is what its source compiles to', async () => {
  const source = readFileSync(join(root, 'scripts/trens/skim.wat'), 'utf8');
  const { buffer } = (await loadWabt()).parseWat('skim.wat', source).toBinary({});
  const { base64 } = JSON.parse(readFileSync(join(root, 'apps/trens/skim/loops.json'), 'utf8'));
  expect(Buffer.from(buffer).toString('base64')).toBe(base64);
});
