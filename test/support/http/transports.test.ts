import { createServer as createHttpServer } from 'node:http';
import { constants, createServer as createHttp2Server } from 'node:http2';
import { connect as connectTcp } from 'node:net';
import { expect, test, vi } from 'vitest';
import { headerValues } from '#dist/support/http/index.js';
import { connect } from './client.js';
import { listen, rawServer, recordingServer } from './servers.js';

function http2Server(onStream) {
  const server = createHttp2Server().on('sessionError', () => {});
  return listen(
    server.on('stream', (stream, headers) =>
      onStream(
        stream.on('error', () => {}),
        headers,
      ),
    ),
  );
}

test('speaks HTTP/2, without the headers of an HTTP/1 connection', async () => {
  const seen = [];
  const origin = await http2Server((stream, headers) => {
    seen.push(headers);
    stream.respond({ ':status': 201, 'set-cookie': ['a=1', 'b=2'] });
    stream.pipe(stream);
  });
  const headers = ['Host', 'h', 'Connection', 'Keep-Alive', 'X', '1', 'x', '2'];
  const exchange = await connect({ http2: true }).send(origin, { method: 'PUT', headers, body: Buffer.from('abc') });
  expect(exchange).toMatchObject({ status: 201, bytes: 3, failure: undefined });
  expect(headerValues(exchange.headers, 'set-cookie')).toEqual(['a=1', 'b=2']);
  expect(seen).toMatchObject([{ ':authority': 'h', ':method': 'PUT', x: '1, 2' }]);
});

test.each([
  ['a reset stream', (stream) => stream.close(constants.NGHTTP2_INTERNAL_ERROR)],
  ['a body that is cut off', (stream) => (stream.respond(), stream.write('a', () => stream.session.destroy()))],
])('over HTTP/2, %s is a failure, and the next request is answered', async (_, fault) => {
  const origin = await http2Server((stream, headers) =>
    headers[':path'] === '/bad' ? fault(stream) : stream.respond({}, { endStream: true }),
  );
  const { send } = connect({ http2: true });
  expect((await send(origin, { target: '/bad' })).failure).toBeDefined();
  expect(await send(origin)).toMatchObject({ status: 200, failure: undefined });
});

test('says so when the server speaks the other version', async () => {
  const [old, modern] = [(await recordingServer()).origin, await http2Server(() => {})];
  expect((await connect({ http2: true }).send(old)).failure.message).toContain('does not speak HTTP/2');
  expect((await connect().send(modern)).failure.message).toContain('speaks HTTP/2');
});

test('asks a proxy for the absolute URL, with its credentials', async () => {
  const { origin, seen } = await recordingServer();
  await connect({ proxy: origin.replace('//', '//u:p%40@') }).send('http://127.0.0.1:1', { target: '/a' });
  expect(seen).toMatchObject([{ url: 'http://127.0.0.1:1/a', headers: { 'proxy-authorization': 'Basic dTpwQA==' } }]);
});

test('tunnels HTTP/2 through a proxy, and names a refusal', async () => {
  const origin = await http2Server((stream) => stream.respond({}, { endStream: true }));
  const server = createHttpServer().on('connect', ({ headers }, socket) => {
    if (!headers['proxy-authorization']) return socket.end('HTTP/1.1 407 No\r\nContent-Length: 0\r\n\r\n');
    socket.write('HTTP/1.1 200 OK\r\n\r\n');
    socket.pipe(connectTcp(Number(new URL(origin).port), '127.0.0.1').on('error', () => {})).pipe(socket);
  });
  const proxy = await listen(server);
  expect((await connect({ http2: true, proxy: proxy.replace('//', '//u:p@') }).send(origin)).status).toBe(200);
  expect((await connect({ http2: true, proxy }).send(origin)).failure).toMatchObject({ cause: 'proxy' });
});

test('lets go of a silent proxy when it is closed', async () => {
  let socket;
  const { client, send } = connect({ http2: true, proxy: await rawServer((accepted) => (socket = accepted)) });
  void send('http://127.0.0.1:1');
  await vi.waitUntil(() => socket, 10_000);
  client.close();
  await expect.poll(() => socket.destroyed, { timeout: 10_000 }).toBe(true);
});

test('keeps a busy connection whatever the hint, and gives up one that has idled past it', async () => {
  const ports = [];
  const origin = await rawServer((socket) => {
    ports.push(socket.remotePort);
    socket.write('HTTP/1.1 304 Not Modified\r\nKeep-Alive: timeout=1\r\nContent-Length: 9\r\n\r\n');
  });
  let now = 0;
  const { send } = connect({ clock: { monotonic: () => now }, timeout: Infinity });
  for (now of [0, 100, 1100]) expect((await send(origin)).failure).toBeUndefined();
  expect(ports.map((port) => ports.indexOf(port))).toEqual([0, 0, 2]);
});
