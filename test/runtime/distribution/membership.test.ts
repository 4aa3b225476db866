import { connect, createServer } from 'node:net';
import { expect, onTestFinished, test } from 'vitest';
import { defineIsolate, exit, exited, isAlive, pg, spawn, whereis } from 'whitebeam';
import { globalName, startNode } from 'whitebeam/cluster';
import { connectErlang } from 'whitebeam/erlang';
import { failure, freePort, idle, testRuntime } from '../../support/index.js';
import { fixture, onThreads } from './peers.js';

const Isolated = defineIsolate(new URL('../isolate/fixtures/code.js', import.meta.url));

/** Puts a runtime on a network of Erlang distribution. */
async function enter({ here }, alive, ...peers) {
  const ports = Object.fromEntries(peers.map(({ name, port }) => [name, port]));
  const node = await connectErlang({
    name: `${alive}@127.0.0.1`,
    cookie: 'c',
    listen: { epmd: false },
    ports,
    ...here,
  });
  for (const peer of peers) await node.connect(peer.name);
  return node;
}

const runtimes = (count) => Array.from({ length: count }, () => testRuntime({ realTime: true }));
const claim = ({ here }, name) => spawn(idle, { ...here, name: globalName(name, here) });

test("a thread or an isolate that starts knows the cluster's names before its own code runs", async () => {
  const { node, startPeer, here } = await onThreads();
  await startPeer('z');
  const holder = await node.rpc('z', 'peer', 'claim', ['leader']);
  const refused = await failure(node.spawnNode(fixture('peer.js'), { name: 'a', argument: { claim: 'leader' } }));
  expect(refused.cause.code).toBe('already_started');
  expect((await failure(Isolated.start({ claim: 'leader' }, here))).cause.message).toContain('already held');
  expect(whereis(globalName('leader', here))).toBe(holder);
});

test('groups and names pass between the networks of a runtime, and into its isolates', async () => {
  const [bridge, far] = runtimes(2);
  const threads = startNode(bridge.here);
  await enter(far, 'far', await enter(bridge, 'bridge'));
  const { name } = await threads.spawnNode(fixture('peer.js'));
  const isolate = await Isolated.start(undefined, bridge.here);
  pg.monitor('room', far.self);
  await threads.rpc(name, 'peer', 'join', ['room', 'from a thread']);
  expect(await far.probe.next()).toMatchObject({ type: 'JOIN', data: 'from a thread' });
  expect(await isolate.call('broadcast', { group: 'room', message: far.self.pid })).toBe(1);
  expect(await far.probe.next()).toBe(name);
  expect(await far.probe.next()).toMatchObject({ type: 'LEAVE' });

  claim(far, 'leader');
  pg.join('far', far.self);
  await expect.poll(() => threads.rpc(name, 'peer', 'members', ['far'])).toHaveLength(1);
  expect((await failure(threads.rpc(name, 'peer', 'claim', ['leader']))).code).toBe('already_started');
});

test('in a ring of networks a member is listed once, and is gone everywhere when it ends', async () => {
  const ring = runtimes(3);
  for (const [at, context] of ring.entries())
    await enter(ring[(at + 1) % 3], `to${at}`, await enter(context, `from${at}`));
  const counts = () => ring.map(({ here }) => pg.getMembers('room', here).length);
  const member = spawn(idle, ring[0].here);
  pg.join('room', member);
  pg.join('after', ring[0].self);
  await expect.poll(() => ring.map(({ here }) => pg.getMembers('after', here).length)).toEqual([1, 1, 1]);
  expect(counts()).toEqual([1, 1, 1]);
  exit(member, 'kill');
  await expect.poll(counts).toEqual([0, 0, 0]);
});

test.each([
  ['a', 'b', 'c', 'd'],
  ['b', 'a', 'c', 'd'],
  ['d', 'c', 'a', 'b'],
  ['a', 'd', 'c', 'b'],
])('a clash across two networks, %s-%s and %s-%s, leaves one holder', async (...names) => {
  const [left, middle, right] = runtimes(3);
  const holders = [claim(left, 'leader'), claim(right, 'leader')];
  await enter(middle, names[1], await enter(left, names[0]));
  await enter(middle, names[2], await enter(right, names[3]));
  expect(await Promise.race(holders.map((pid) => exited(pid)))).toBe('killed');
  const views = () => [left, middle, right].map(({ here }) => pg.getMembers('$global:leader', here).length);
  await expect.poll(views).toEqual([1, 1, 1]);
  expect(holders.filter((pid) => isAlive(pid))).toHaveLength(1);
});

test('of two isolates that claim a name at once, one keeps it', async () => {
  const { here } = testRuntime({ realTime: true });
  const starts = await Promise.allSettled([1, 2].map(() => Isolated.start({ claim: 'leader' }, here)));
  const alive = () => starts.filter(({ value }) => value && isAlive(value.pid)).map(({ value }) => value.pid);
  await expect.poll(alive).toEqual([whereis(globalName('leader', here))]);
});

/** A node on Erlang distribution with a runtime of its own, connected to `peers`. */
async function member(alive, peers = [], options = {}) {
  const context = testRuntime({ realTime: true });
  const ports = Object.fromEntries(peers.map(({ node }) => [node.name, node.port]));
  const settings = { name: `${alive}@127.0.0.1`, cookie: 'c', listen: { epmd: false }, ports };
  const node = await connectErlang({ ...settings, ...options, ...context.here });
  node.expose('m', { echo: (value) => value });
  for (const peer of peers) await node.connect(peer.node.name);
  return { ...context, node };
}

test.each([
  ['listen', async () => ({})],
  ['do not listen', async () => ({ listen: false })],
  [
    'cannot reach the port of the other',
    async (hub) => ({ ports: { 'hub@127.0.0.1': hub.node.port, 'left@127.0.0.1': await freePort() } }),
  ],
])('nodes that share a peer and %s have the same names, and lose each other when one goes', async (_, optionsFor) => {
  const hub = await member('hub');
  const left = await member('left', [hub], await optionsFor(hub));
  claim(left, 'cron');
  const right = await member('right', [hub], await optionsFor(hub));
  expect(() => claim(right, 'cron')).toThrow('already held');
  const large = Buffer.alloc(3e6, 'large');
  expect(large.equals(await right.node.rpc(left.node.name, 'm', 'echo', [large]))).toBe(true);
  await left.node.stop();
  await expect.poll(() => right.node.nodes()).toEqual([hub.node.name]);
  expect(whereis(globalName('cron', right.here))).toBeUndefined();
});

test('nodes that do not listen find each other through a second peer when the first goes', async () => {
  const first = await member('first');
  const second = await member('second', [first]);
  const [left, right] = [
    await member('left', [first], { listen: false }),
    await member('right', [first], { listen: false }),
  ];
  right.node.monitorNode(right.self, left.node.name);
  await first.node.stop();
  await right.probe.next();
  await expect.poll(() => right.node.nodes().sort()).toEqual([left.node.name, second.node.name]);
});

test('a second node under a name is refused while the first answers', async () => {
  const hub = await member('hub');
  const first = await member('twin', [hub]);
  expect((await failure(member('twin', [hub]))).message).toContain('another node named twin@127.0.0.1');
  expect(first.node.nodes()).toEqual([hub.node.name]);
  await first.node.stop();
  await member('twin', [hub]);
});

test('a node with a short tick time keeps a quiet peer, and finds it again after the way has been silent', async () => {
  const far = await member('far');
  const sockets = [];
  const relay = createServer((near) => {
    const other = connect(far.node.port, '127.0.0.1');
    for (const socket of [near, other]) sockets.push(socket.on('error', () => {}));
    near.pipe(other).pipe(near);
  });
  await new Promise((resolve) => relay.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => [...sockets.map((socket) => socket.destroy()), relay.close()]);
  const near = await member('near', [far], { tickTime: 400, ports: { [far.node.name]: relay.address().port } });
  near.node.monitorNodes(near.self);
  await new Promise((resolve) => setTimeout(resolve, 700));
  expect(await near.probe.flush()).toEqual([]);
  for (const socket of sockets) socket.unpipe().pause();
  expect([(await near.probe.next()).type, (await near.probe.next()).type]).toEqual(['NODEDOWN', 'NODEUP']);
});
