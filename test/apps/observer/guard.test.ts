import { expect, test } from 'vitest';
import { defineDynamicSupervisor, isAlive, supervisionTree, whereis } from 'whitebeam';
import { observed, Vault } from './support.js';

const PATHS = [
  '/',
  '/main.js',
  '/main.css',
  '/icon.svg',
  '/licences.txt',
  '/metrics',
  '/tree.mmd',
  '/api/processes',
  '/api/processes/1',
  '/api/events',
  '/nothing',
];
const post = { method: 'POST' };

test('without the token every path gives the same refusal', async () => {
  const { ask, observer } = await observed();
  for (const token of ['', 'wrong', observer.token.slice(0, -1)]) {
    const answers = await Promise.all(PATHS.map((path) => ask(path, { token })));
    expect([...new Set(answers.map(({ status, body }) => `${status} ${body}`))]).toEqual([
      expect.stringMatching(/^401 The token/),
    ]);
  }
});

test('a token of your own works in the address and as a bearer, whatever it holds', async () => {
  const token = `a+b/c="<d>&'e#0123456789`;
  const { ask, observer } = await observed({ token });
  const page = await ask(`/${new URL(observer.url).search}`, { token: '' });
  expect([page.status, (await ask('/metrics')).status]).toEqual([200, 200]);
  expect(page.body).not.toContain('<d>');
  expect(page.headers['content-security-policy']).toContain("default-src 'none'");
});

test('a foreign Host or Origin is refused, even with the token', async () => {
  const { ask, observer } = await observed();
  const own = `127.0.0.1:${observer.port}`;
  const status = async (headers) => (await ask('/metrics', { headers })).status;
  for (const host of ['shop.example', '127.0.0.1.shop.example', `shop.example:${observer.port}`]) {
    expect(await status({ host })).toBe(403);
  }
  for (const origin of ['http://shop.example', 'null', 'http://127.0.0.1:1', `https://${own}`]) {
    expect(await status({ origin })).toBe(403);
  }
  expect(await status({ origin: `http://${own}` })).toBe(200);
  expect(await status({ host: 'localhost:9000', origin: 'http://localhost:9000' })).toBe(200);
});

test('odd requests get an error and leave it serving', async () => {
  const { ask } = await observed();
  const paths = [
    '//',
    '/%',
    '/../start.js',
    '/api/processes/999999',
    '/api/processes?sort=constructor',
    '/api/processes?limit=1001',
    '*',
  ];
  expect(await Promise.all(paths.map(async (path) => (await ask(path)).status))).toEqual([
    404, 404, 404, 404, 400, 400, 400,
  ]);
  expect((await ask('/', { method: 'DELETE' })).status).toBe(405);
  expect((await ask('/licences.txt')).body).toMatch(/^preact [^]+MIT[^]+^uplot [^]+MIT/m);
});

test('it is read-only by default', async () => {
  const { ask, here } = await observed();
  const pid = whereis('vault', here);
  for (const action of ['kill', 'restart'])
    expect((await ask(`/api/processes/${pid.id}/${action}`, post)).status).toBe(403);
  expect(isAlive(pid)).toBe(true);
});

test('with control a POST kills, and restarts without counting against the supervisor', async () => {
  const { ask, here } = await observed({ control: true });
  const child = () => supervisionTree('shop', here).children[0];
  const first = child().pid;
  expect((await ask(`/api/processes/${first.id}/kill`)).status).toBe(404);
  expect((await ask(`/api/processes/${first.id}/restart`, post)).status).toBe(200);
  expect([isAlive(first), child()]).toMatchObject([false, { status: 'running', restarts: 0 }]);
  expect((await ask(`/api/processes/${child().pid.id}/kill`, post)).status).toBe(200);
  await expect.poll(child).toMatchObject({ status: 'running', restarts: 1 });
  expect((await ask(`/api/processes/${first.id}/kill`, post)).status).toBe(404);
});

test('a restart leaves alone a process that could not be started again', async () => {
  const { ask, here, shop } = await observed({ control: true });
  const dynamic = await defineDynamicSupervisor().start(undefined, here);
  const temporary = await shop.startChild(Vault.child(undefined, { id: 'once', restart: 'temporary' }));
  for (const { pid } of [shop, temporary, await dynamic.startChild(Vault.child())]) {
    expect([(await ask(`/api/processes/${pid.id}/restart`, post)).status, isAlive(pid)]).toEqual([409, true]);
  }
});
