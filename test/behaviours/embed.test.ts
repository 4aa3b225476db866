import { EventEmitter, once } from 'node:events';
import { createServer } from 'node:http';
import { connect, createServer as createTcpServer } from 'node:net';
import { expect, test } from 'vitest';
import { defineListener, defineResource, defineSupervisor, exit, exited } from 'whitebeam';
import { settle } from 'whitebeam/testing';
import { failure, isListening, testRuntime } from '../support/index.js';

test('a listener drains: it stops accepting, finishes the request in flight, and waits for nothing else', async () => {
  const server = createServer();
  // On the virtual clock, so a drain that had to wait for its timeout would never end.
  const listener = await defineListener(() => server).start(undefined, testRuntime().here);
  const { port, address } = await listener.address();
  const answer = fetch(`http://${address}:${port}/`);
  const [, response] = await once(server, 'request');
  const stopped = listener.stop();
  await settle();
  expect(await isListening(port)).toBe(false);
  response.end('finished');
  expect(await (await answer).text()).toBe('finished');
  await stopped;
});

test('a connection that outstays the drain is cut', async () => {
  const { here, clock } = testRuntime();
  const server = createTcpServer();
  const listener = await defineListener(() => server).start({ drainTimeout: 100 }, here);
  const socket = connect((await listener.address()).port, '127.0.0.1');
  await once(server, 'connection');
  await Promise.all([listener.stop(), clock.advance(100), once(socket, 'close')]);
  expect(await exited(listener)).toBe('normal');
});

test('a restarted listener takes its port again, and a port in use fails the start', async () => {
  const { here } = testRuntime({ realTime: true });
  const server = createServer((_, response) => response.end('up'));
  const Web = defineListener(() => server);
  await defineSupervisor({ intensity: 9, children: [Web.child({}, { name: 'web' })] }).start(undefined, here);
  const web = Web.named('web', here);
  const { port } = await web.address();
  for (const crash of [() => exit(web, 'kill'), () => server.emit('error', new Error('broke'))]) {
    crash();
    await expect.poll(() => web.address()).toMatchObject({ port });
    expect(await (await fetch(`http://127.0.0.1:${port}/`)).text()).toBe('up');
  }
  expect(server.listenerCount('error')).toBe(1);
  expect((await failure(defineListener(() => createServer()).start({ port }, here))).cause.code).toBe('EADDRINUSE');
});

test('a resource is closed when it breaks, or is killed while it opens, before it is opened again', async () => {
  const { here } = testRuntime();
  const events = [];
  const openings = [];
  const Client = defineResource({
    open: () => new Promise((resolve) => openings.push(() => (events.push('open'), resolve(new EventEmitter())))),
    close: async () => events.push('close'),
    watch: (client, fail) => client.on('error', fail),
  });
  const open = async () => (await settle(), openings.shift()(), settle());
  void defineSupervisor({ intensity: 9, children: [Client.child(undefined, { name: 'client' })] }).start(
    undefined,
    here,
  );
  await open();
  (await Client.named('client', here).get()).emit('error', new Error('reset'));
  await settle();
  exit('client', 'kill', here);
  await open();
  await open();
  expect(events).toEqual(['open', 'close', 'open', 'close', 'open']);
});
