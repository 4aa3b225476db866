import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { mergeLogs } from 'whitebeam/replayer';
import { tempDir } from '../../support/index.js';

const recordsIn = (path) =>
  readFileSync(path, 'utf8')
    .trim()
    .split('\n')
    .slice(1)
    .map((line) => JSON.parse(line));

test.each(['captured.log', 'merged.log'])('%s, which the release 027b5ed stored, opens whole', async (name) => {
  const [stored, output] = [join(import.meta.dirname, 'fixtures/released-027b5ed', name), join(tempDir(), 'again.log')];
  await mergeLogs([stored], output, { strict: true });
  expect(recordsIn(output)).toEqual(recordsIn(stored));
  expect(recordsIn(output)).toHaveLength(5);
});
