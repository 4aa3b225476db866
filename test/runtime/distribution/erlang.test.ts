import { connect } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { send, sendWhenRoom } from 'whitebeam';
import { connectErlang } from 'whitebeam/erlang';
import { Channel } from '#dist/runtime/distribution/transports/erlang/channel.js';
import { initiate } from '#dist/runtime/distribution/transports/erlang/handshake.js';
import { failure, freePort, testRuntime } from '../../support/index.js';

async function start(alive, options = {}) {
  const context = testRuntime({ realTime: true });
  const settings = { name: `${alive}@127.0.0.1`, cookie: 'secret', listen: { epmd: false }, ...options };
  const node = await connectErlang({ ...settings, ...context.here });
  node.expose('m', { echo: (value) => value });
  return { ...context, node, ports: { [node.name]: node.port } };
}

/** A peer that has shaken hands, and then does whatever the test writes. */
async function rawPeer({ node }) {
  const channel = new Channel(connect(node.port, '127.0.0.1'));
  onTestFinished(() => void channel.socket.destroy());
  await initiate(channel, { name: 'raw@127.0.0.1', creation: 9, cookie: 'secret' }, node.name);
  return channel.socket;
}

const closed = (socket) =>
  new Promise((resolve) =>
    socket
      .on('error', () => {})
      .resume()
      .once('close', resolve),
  );

test('there is no default cookie, a bad one is not shown, and nothing listens unless asked', async () => {
  expect((await failure(connectErlang({ name: 'a' }))).message).toContain('cookie must be');
  expect((await failure(connectErlang({ name: 'a', cookie: 'hush\n' }))).message).not.toContain('hush');
  const { node } = await start('a', { listen: undefined });
  expect(node.port).toBeUndefined();
  expect(process.getActiveResourcesInfo()).not.toContain('TCPServerWrap');
});

test('a wrong cookie, a stalled handshake and noise each close that connection only', async () => {
  const a = await start('a', { handshakeTimeout: 1000 });
  const b = await start('b', { ports: a.ports });
  await b.node.connect(a.node.name);
  const impostor = await start('b', { ports: a.ports, cookie: 'guess' });
  expect((await failure(impostor.node.connect(a.node.name))).message).toContain('cookie');
  const noises = ['', 'GET / HTTP/1.1\r\n\r\n', '\0\x03Nxx', '\0\0'].map((noise) => {
    const socket = connect(a.node.port, '127.0.0.1');
    socket.write(noise);
    return closed(socket);
  });
  await Promise.all(noises);
  expect(a.node.nodes()).toEqual([b.node.name]);
  expect(await b.node.rpc(a.node.name, 'm', 'echo', [1])).toBe(1);
});

test.each([
  ['too large', Buffer.of(255, 255, 255, 255), 'over the limit'],
  ['malformed', Buffer.of(0, 0, 0, 2, 131, 1), 'unknown tag'],
  ['no signal', Buffer.of(0, 0, 0, 2, 131, 106), 'a signal'],
  ['too deep', Buffer.concat([Buffer.of(0, 0, 0x4e, 0x21, 131), Buffer.alloc(20_000, Buffer.of(104, 1))]), 'deep'],
])('a frame that is %s closes its connection', async (_, frame, why) => {
  const a = await start('a');
  const socket = await rawPeer(a);
  socket.write(frame);
  await closed(socket);
  expect(a.logs.at(-1).message).toContain(why);
  expect(a.node.nodes()).toEqual([]);
});

test('a peer that reads nothing fills a bounded buffer, and one that says nothing is given up', async () => {
  const a = await start('a', { maxBuffered: 100_000, maxMessage: 200_000, tickTime: 400 });
  (await rawPeer(a)).pause();
  await expect.poll(() => a.node.nodes()).toHaveLength(1);
  a.node.monitorNodes(a.self);
  const address = { name: 'x', node: 'raw@127.0.0.1' };
  expect(() => send(address, Buffer.alloc(300_000), a.here)).toThrow('over maxMessage');
  send(address, Buffer.alloc(150_000), a.here);
  expect(() => send(address, 1, a.here)).toThrow('outgoing buffer');
  await sendWhenRoom(address, 1, a.here);
  expect(await a.probe.next()).toMatchObject({ type: 'NODEDOWN', reason: { code: 'timeout' } });
});

test('two nodes that connect to each other at once end up with one connection, and lose nothing', async () => {
  for (let round = 0; round < 24; round++) {
    const ports = { 'a@127.0.0.1': await freePort(), 'b@127.0.0.1': await freePort() };
    const [a, b] = await Promise.all(
      ['a', 'b'].map((alive) => start(alive, { ports, listen: { epmd: false, port: ports[`${alive}@127.0.0.1`] } })),
    );
    const first = a.node.rpc(b.node.name, 'm', 'echo', ['to b']);
    for (let turn = 0; turn < round % 8; turn++) await new Promise(setImmediate);
    expect(await Promise.all([first, b.node.rpc(a.node.name, 'm', 'echo', ['to a'])])).toEqual(['to b', 'to a']);
    await Promise.all([a.node.stop(), b.node.stop()]);
  }
});

test('a missing epmd is named', async () => {
  const error = await failure(start('a', { listen: true, epmdPort: await freePort() }));
  expect(error.message).toContain('epmd -daemon');
});

test('a peer that hangs up in the handshake is not logged as refused, and one that talks nonsense is', async () => {
  const a = await start('a');
  await closed(connect(a.node.port, '127.0.0.1').end());
  const noisy = connect(a.node.port, '127.0.0.1');
  noisy.write('\0\x03Nxx');
  await closed(noisy);
  expect(a.logs.map(({ message }) => message)).toEqual([expect.stringMatching(/was refused: (?!the peer closed)/)]);
});
