import { expect, test } from 'vitest';
import { runNode } from '../support/index.js';

test('an overload is met and survived', async () => {
  const { stdout, stderr, exitCode } = await runNode(['dist/examples/loadctl/overload.js']);
  expect(stdout.split('\n')).toEqual([
    'Alarm up: true',
    'Killed: 8; billing alive: true',
    'GET /: 503 Service Unavailable',
    'GET /health: 200 hello',
    'A short wait: timeout',
    'A long wait: ok',
    'Indexers running: 8',
    'GET /: 200 hello',
    '',
  ]);
  expect([exitCode, stderr]).toEqual([0, '']);
});
