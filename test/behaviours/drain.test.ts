import { once } from 'node:events';
import { Agent, createServer, get } from 'node:http';
import { connect, createServer as createHttp2Server } from 'node:http2';
import { expect, test } from 'vitest';
import { defineListener, defineSupervisor, isReady, onDrain } from 'whitebeam';
import { settle } from 'whitebeam/testing';
import { WebSocket, WebSocketServer } from 'ws';
import { testRuntime } from '../support/index.js';

test('readiness turns false while the listener still accepts, and its answers say Connection: close', async () => {
  const { here, clock } = testRuntime();
  const Web = defineListener(() => createServer((_, response) => response.end()));
  const children = [Web.child({ drainDelay: 500 }, { name: 'web' })];
  const tree = await defineSupervisor({ children }).start(undefined, here);
  const { port } = await Web.named('web', here).address();
  const agent = new Agent({ keepAlive: true });
  const ask = async () => (await once(get({ host: '127.0.0.1', port, agent }), 'response'))[0].resume().headers;
  expect([isReady(tree), (await ask()).connection]).toEqual([true, 'keep-alive']);
  const stopped = tree.stop();
  expect(isReady(tree)).toBe(false);
  await settle();
  expect((await ask()).connection).toBe('close');
  await clock.advance(500);
  await stopped;
  await expect(ask()).rejects.toMatchObject({ code: 'ECONNREFUSED' });
});

test('an HTTP/2 client gets a GOAWAY, and its open stream is finished', async () => {
  const { here } = testRuntime();
  const server = createHttp2Server();
  const listener = await defineListener(() => server).start({}, here);
  const session = connect(`http://127.0.0.1:${(await listener.address()).port}`);
  const request = session.request();
  const [stream] = await once(server, 'stream');
  const stopped = listener.stop();
  await once(session, 'goaway');
  stream.respond();
  stream.end('whole');
  expect(String((await once(request, 'data'))[0])).toBe('whole');
  await stopped;
});

test('a hook closes WebSockets in order, though another hook throws', async () => {
  const { here, logs } = testRuntime();
  const Web = defineListener((self) => {
    const server = createServer();
    const sockets = new WebSocketServer({ server });
    onDrain(self, () => Promise.reject(new Error('bad hook')));
    onDrain(self, () => sockets.clients.forEach((client) => client.close(1001)));
    return server;
  });
  const listener = await Web.start({}, here);
  const client = new WebSocket(`ws://127.0.0.1:${(await listener.address()).port}`);
  await once(client, 'open');
  const [[code]] = await Promise.all([once(client, 'close'), listener.stop()]);
  expect(code).toBe(1001);
  expect(logs.map(({ message }) => message).join()).toContain('bad hook');
});
