import { expect, test } from 'vitest';
import { runNode } from '../support/index.js';

test('the corrected twin of each classic race passes 5,000 runs', async () => {
  const options = { env: { EXPLORE_RUNS: '5000', NO_COLOR: '1' }, timeout: 290_000 };
  const { exitCode, stdout } = await runNode(['node_modules/vitest/vitest.mjs', 'run', 'explore/races'], options);
  expect(exitCode, stdout).toBe(0);
  expect(stdout).toMatch(/Tests +12 passed/);
}, 300_000);
