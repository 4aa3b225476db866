import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { Agent, get } from 'node:http';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { transformSync } from 'esbuild';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { freePort, root, runScript, tempDir } from '../support/index.js';

const page = readFileSync(join(root, 'docs/production.md'), 'utf8');
const service = transformSync(/```ts\n(\/\/ file: service\.ts.*?)```/s.exec(page)[1], { loader: 'ts' }).code;

test('two instances behind HAProxy are restarted in turn twenty times, and no request fails', async () => {
  const database = await startDatabase();
  const ports = [await freePort(), await freePort()];
  const instances = ports.map((port) => startInstance(port, database.port));
  const balancer = await startBalancer(ports);
  await balancer.untilBothUp();

  const agent = new Agent({ keepAlive: true });
  const outcomes = {};
  let loading = true;
  const clients = Array.from({ length: 16 }, async () => {
    while (loading) {
      const outcome = await statusOf(balancer.port, '/order', agent);
      outcomes[outcome] = (outcomes[outcome] ?? 0) + 1;
    }
  });
  onTestFinished(() => void (loading = false));
  for (let turn = 0; turn < 20; turn++) {
    const index = turn % 2;
    instances[index].kill('SIGTERM');
    expect(await instances[index]).toMatchObject({ exitCode: 0, stderr: '' });
    instances[index] = startInstance(ports[index], database.port);
    await balancer.untilBothUp();
  }
  loading = false;
  await Promise.all(clients);
  agent.destroy();
  expect(Object.keys(outcomes), JSON.stringify(outcomes)).toEqual(['200']);
  expect(outcomes[200]).toBeGreaterThan(1000);
}, 170_000);

test('with its database down for 30 s the service stays up, is not ready, and recovers by itself', async () => {
  const database = await startDatabase();
  const port = await freePort();
  const instance = startInstance(port, database.port);
  const check = () => Promise.all(['/live', '/ready', '/order'].map((path) => statusOf(port, path)));
  await expect.poll(check, { timeout: 20_000 }).toEqual([200, 200, 200]);

  database.stop();
  await expect.poll(check).toEqual([200, 503, 503]);
  for (const end = Date.now() + 30_000; Date.now() < end; await new Promise((next) => setTimeout(next, 200))) {
    expect(await check()).toEqual([200, 503, 503]);
  }
  await startDatabase(database.port);
  await expect.poll(check, { timeout: 15_000 }).toEqual([200, 200, 200]);
  instance.kill('SIGTERM');
  expect((await instance).exitCode).toBe(0);
}, 90_000);

function startInstance(port, databasePort) {
  const start = `await (await import('whitebeam')).run(shop, ${JSON.stringify({ port, databasePort, drainDelay: 1000 })});`;
  const instance = runScript(`${service}\n${start}`, { timeout: 170_000 });
  onTestFinished(() => void instance.kill('SIGKILL'));
  return instance;
}

async function startDatabase(port = 0) {
  const sockets = new Set();
  const server = createServer((socket) => sockets.add(socket.on('error', () => {}).resume()));
  await once(server.listen(port, '127.0.0.1'), 'listening');
  const stop = () => (server.close(), sockets.forEach((socket) => socket.destroy()));
  onTestFinished(stop);
  return { port: server.address().port, stop };
}

async function startBalancer(backends) {
  const [port, monitorPort] = [await freePort(), await freePort()];
  const config = `
defaults
  mode http
  retries 0
  timeout connect 5s
  timeout client 30s
  timeout server 30s
  timeout check 5s
listen shop
  bind 127.0.0.1:${port}
  balance roundrobin
  option httpchk GET /ready
${backends.map((each) => `  server s${each} 127.0.0.1:${each} check inter 100ms fall 1 rise 1`).join('\n')}
frontend monitor
  bind 127.0.0.1:${monitorPort}
  monitor-uri /both
  monitor fail if { nbsrv(shop) lt 2 }
`;
  const folder = tempDir({ 'haproxy.cfg': config });
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const haproxy = execa('haproxy', ['-db', '-f', join(folder, 'haproxy.cfg')], {
    env,
    reject: false,
    timeout: 170_000,
  });
  onTestFinished(() => void haproxy.kill('SIGKILL'));
  // HAProxy takes a server to be up until its first check, so the instances are asked too.
  const statuses = async () => [
    ...(await Promise.all(backends.map((each) => statusOf(each, '/ready')))),
    await statusOf(monitorPort, '/both'),
  ];
  return { port, untilBothUp: () => expect.poll(statuses, { timeout: 30_000 }).toEqual([200, 200, 200]) };
}

function statusOf(port, path, agent = false) {
  return new Promise((resolve) => {
    const request = get({ host: '127.0.0.1', port, path, agent }, (response) => {
      response.on('error', (error) => resolve(error.code));
      response.resume().on('end', () => resolve(response.statusCode));
    });
    request.on('error', (error) => resolve(error.code));
  });
}
