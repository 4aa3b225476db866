import { expect, test } from 'vitest';
import { runNode } from '../support/index.js';

test('the walk-through captures, merges, prepares once and replays three times', async () => {
  const { stdout, stderr, exitCode } = await runNode(['dist/examples/replayer/walk-through.js']);
  expect(exitCode, stderr).toBe(0);
  expect(stdout).toMatch(
    /^merged 3 requests, and left out 1\nshares of 2 and 1\n[^]*3 ok, 0 failed[^]*20 times the speed: 3 of 3[^]*50 times the speed: 3 of 3/,
  );
});
