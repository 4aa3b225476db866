import { expect, test } from 'vitest';
import { isListening, startNginx } from '../../support/index.js';

test('nginx serves, logs and stops', async () => {
  await using nginx = await startNginx();
  expect(await (await fetch(`${nginx.url}/a?b`)).text()).toBe('ok');
  expect(await nginx.stop()).toEqual([expect.stringContaining('"GET /a?b HTTP/1.1" 200')]);
  expect(await isListening(nginx.port)).toBe(false);
});

test("a wrong configuration fails the start in nginx's words", async () => {
  await expect(startNginx({ server: 'nonsense on;' })).rejects.toThrow('unknown directive "nonsense"');
});
