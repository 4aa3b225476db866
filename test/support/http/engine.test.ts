import { expect, test, vi } from 'vitest';
import { headerValues, prepareRequest, rawResponse } from '#dist/support/http/index.js';
import { freePort } from '../index.js';
import { connect } from './client.js';
import { FAULTS, rawServer, recordingServer } from './servers.js';

const OK = 'HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok';

test('sends exactly the bytes that it is given', async () => {
  const seen = [];
  const origin = await rawServer((socket, text) => seen.push(text) && socket.write(OK));
  const headers = ['x-B', '\xe9', 'HOST', 'h', 'Expect', '100-continue', 'Content-Length', '2'];
  const parts = { method: 'purge', target: '/a/../%2f\xff b\r\n', headers, body: Buffer.from([0, 255]) };
  expect(await connect().send(origin, parts)).toMatchObject({ status: 200, bytes: 2, failure: undefined });
  expect(seen).toEqual([
    'purge /a/../%2f\xff%20b%0D%0A HTTP/1.1\r\nx-B: \xe9\r\nHOST: h\r\nContent-Length: 2\r\n\r\n\x00\xff',
  ]);
});

test.each([{ method: 'G T' }, { target: '' }, { headers: ['a b', 'c'] }, { headers: ['a', 'b\r\nc: d'] }])(
  'refuses %j',
  (parts) => {
    const prepare = () => prepareRequest({ origin: '', method: 'GET', target: '/', headers: [], ...parts });
    expect(prepare).toThrow(expect.objectContaining({ code: 'bad_request' }));
  },
);

test('keeps a socket to each origin until told to close it', async () => {
  const [a, b] = [await recordingServer(), await recordingServer()];
  const { client, send } = connect();
  const body = Buffer.alloc(300_000, 1);
  await send(a.origin);
  await send(b.origin);
  await send(a.origin, {
    method: 'PUT',
    headers: ['Host', 'h', 'Content-Length', '300000', 'Connection', 'close'],
    body,
  });
  await send(a.origin);
  client.hangUp();
  await send(a.origin);
  const ports = a.seen.map(({ port }) => port);
  expect(ports.map((port) => ports.indexOf(port))).toEqual([0, 0, 2, 3]);
  expect(a.seen[1].body.equals(body)).toBe(true);
});

test('reads an HTTP/1.0 response up to the close', async () => {
  const text = 'HTTP/1.0 200 Fine\r\nSet-COOKIE: a=1\r\n\r\nbody';
  const origin = await rawServer((socket) => socket.end(text));
  const { send } = connect();
  for (const exchange of [await send(origin, { keep: true }), await send(origin, { keep: true })]) {
    expect(rawResponse(exchange).toString()).toBe(text);
    expect(headerValues(exchange.headers, 'set-cookie')).toEqual(['a=1']);
  }
});

test('skips interim responses', async () => {
  const origin = await rawServer((socket) => socket.write(`HTTP/1.1 100 Continue\r\n\r\n${OK}`));
  expect(await connect().send(origin)).toMatchObject({ status: 200, bytes: 2 });
});

test.each(Object.keys(FAULTS))('names the failure %s, and carries on', async (cause) => {
  const origin = await rawServer((socket, text) => (text.includes('/bad') ? FAULTS[cause](socket) : socket.write(OK)));
  let [now, wake] = [0];
  const clock = { monotonic: () => now, wake: (_, callback) => ((wake = callback), () => {}) };
  const { send } = connect({ clock, timeout: 1000 });
  const exchange = send(origin, { target: '/bad', keep: true });
  if (cause.endsWith('timeout')) {
    // Loopback keeps order, so the fault has been read once two later requests have been answered.
    for (const other of [connect(), connect()]) await other.send(origin);
    now = 1000;
    wake();
  }
  expect((await exchange).failure.cause).toBe(cause);
  expect((await send(origin)).status).toBe(200);
});

test('names a refused connection and a bad origin', async () => {
  expect((await connect().send(`http://127.0.0.1:${await freePort()}`)).failure.cause).toBe('refused');
  expect((await connect().send('nonsense')).failure.cause).toBe('bad_request');
});

test('abandons a request when it is closed', async () => {
  let socket;
  const origin = await rawServer((accepted) => (socket = accepted));
  const { client, send } = connect();
  const done = vi.fn();
  void send(origin).then(done);
  await vi.waitUntil(() => socket, 10_000);
  client.close();
  await vi.waitUntil(() => socket.destroyed, 10_000);
  expect(done).not.toHaveBeenCalled();
});
