import { once } from 'node:events';
import { expect, test } from 'vitest';
import { runNode, tempDir } from '../support/index.js';

test('the bank goes on from where it was, and loses no money to a SIGKILL', async () => {
  const args = ['dist/examples/bank/main.js', '--store', tempDir(), '--transfers'];
  const first = await runNode([...args, '20']);
  const killed = runNode([...args, '1000000']);
  const [before] = await once(killed.stdout, 'data');
  expect(String(before).trim().replace('Before', 'After')).toBe(first.stdout.split('\n')[1]);
  setTimeout(() => killed.kill('SIGKILL'), 100);
  await killed;
  const last = await runNode([...args, '0']);
  expect([last.stdout.match(/total \d+/g), last.stderr, last.exitCode]).toEqual([['total 500', 'total 500'], '', 0]);
});
