import { expect, test } from 'vitest';
import { exit, processInfo, supervisionTree } from 'whitebeam';
import { application, startObserver } from 'whitebeam/observer';
import { failure, isListening, runScript, testRuntime } from '../../support/index.js';
import { observed } from './support.js';

const listenerOf = (here) => supervisionTree(application.running(here).pid, here).children[0].pid;

test('each observer has a token of its own, and listens on loopback until it is stopped', async () => {
  const { observer, here } = await observed();
  const second = await startObserver(here);
  expect(observer.url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\?token=[\w-]{32}$/);
  expect(second.token).not.toBe(observer.token);
  expect(processInfo(listenerOf(here), here).state.address).toBe('127.0.0.1');
  await Promise.all([observer.stop(), observer.stop()]);
  expect([await isListening(observer.port), await isListening(second.port)]).toEqual([false, true]);
  await application.stop(here);
  expect(await isListening(second.port)).toBe(false);
  await second.stop();
});

test('it comes back at the same address after a kill', async () => {
  const { ask, here, observer } = await observed();
  const before = listenerOf(here);
  exit(before, 'kill');
  await expect.poll(async () => (await ask('/')).status).toBe(200);
  expect(listenerOf(here)).not.toBe(before);
  await observer.stop();
  expect(await isListening(observer.port)).toBe(false);
});

test('a signal stops it', async () => {
  const controller = new AbortController();
  const { observer, runtime } = await observed({ signal: controller.signal });
  controller.abort('enough');
  await expect.poll(() => isListening(observer.port)).toBe(false);
  expect(await failure(startObserver({ runtime, signal: controller.signal }))).toBe('enough');
});

test('a port in use is a clear error', async () => {
  const { observer, runtime } = await observed();
  expect(await failure(startObserver({ runtime, port: observer.port }))).toMatchObject({
    code: 'listen_failed',
    message: expect.stringContaining(`port ${observer.port}: it is in use`),
    cause: { code: 'EADDRINUSE' },
  });
});

test.each([{ port: 70_000 }, { port: '80' }, { control: 'yes' }, { token: 'short' }, { host: 'any' }])(
  'refuses the option %o',
  async (options) => {
    expect((await failure(startObserver({ ...testRuntime().here, ...options }))).code).toBe('badarg');
  },
);

test('Node exits once it is stopped, even with a page open', async () => {
  const { exitCode, stdout } = await runScript(`
    import { startObserver } from 'whitebeam/observer';
    const observer = await startObserver();
    const response = await fetch(observer.url.replace('/?', '/api/events?'));
    await observer.stop();
    console.log(response.status);
  `);
  expect([exitCode, stdout]).toEqual([0, '200\n']);
});
