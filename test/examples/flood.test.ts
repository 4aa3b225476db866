import { expect, test } from 'vitest';
import { runNode } from '../support/index.js';

test('the smallest configuration sends one request', async () => {
  const { stdout, exitCode } = await runNode(['dist/examples/flood/smallest.js']);
  expect(exitCode).toBe(0);
  expect(stdout).toMatch(/^\d{16}( \d+){4} OK {2}1 http:[^]*Requests: 1 [^]*1 ok, 0 failed/);
});
