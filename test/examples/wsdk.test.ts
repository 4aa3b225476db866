import { join } from 'node:path';
import { expect, test } from 'vitest';
import { root, runNode, tempDir } from '../support/index.js';

const run = (name, cwd) => runNode([join(root, `dist/examples/wsdk/${name}.js`)], { cwd });

test('what one tutorial writes, the next reads', async () => {
  const cwd = tempDir();
  expect((await run('1-write', cwd)).stdout).toContain('a response record needs WARC-Target-URI');
  const { stdout } = await run('2-read', cwd);
  expect(stdout).toContain('resource urn:example:log: 23 bytes, 0 problems\n200 <p>café</p>\n');
});

test('the capture tutorial indexes both of its pages', async () => {
  const { stdout, exitCode } = await run('3-capture', tempDir());
  expect([exitCode, stdout.match(/"status":"200"/g)?.length]).toEqual([0, 2]);
});
