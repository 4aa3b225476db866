import { once } from 'node:events';
import { expect, test } from 'vitest';
import { runNode } from '../support/index.js';

test('the demo service survives each crash, and exits by itself without a terminal', async () => {
  const { stdout, stderr, exitCode } = await runNode(['dist/examples/service/main.js']);
  const answers = [...stdout.matchAll(/-> (\d+)(?:.*"visits":(\d))?/g)].map(([, status, visits]) => visits ?? status);
  expect(answers).toEqual(['1', '2', '500', '3', '500', '1', '2']);
  expect(stdout).toMatch(/├─ counter <.*1 restart\)\n├─ requests .*\n└─ listener <.*1 restart\)/);
  expect(stdout).toMatch(/holds tea, milk\n.*SIGKILL\n.*holds tea, milk, bread\n/);
  expect([stderr, exitCode]).toEqual(['', 0]);
});

test.each(['express', 'fastify', 'nest'])(
  'the %s example outlives a crash of its server, and ends on SIGTERM',
  async (name) => {
    const child = runNode([`dist/examples/embedding/${name}.js`]);
    const url = String(await once(child.stdout, 'data')).trim();
    const take = (count) => fetch(`${url}/take/${count}`, { method: 'POST' });
    expect(await (await take(3)).json()).toEqual({ taken: 3, left: 7 });
    expect((await take('some')).status).toBe(500);
    expect(await (await take(1)).json()).toEqual({ taken: 1, left: 9 });
    child.kill('SIGTERM');
    expect(await child).toMatchObject({ exitCode: 0, stderr: expect.stringContaining('cannot take NaN items') });
  },
);
