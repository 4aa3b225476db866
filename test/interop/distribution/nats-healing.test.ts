import { symlinkSync } from 'node:fs';
import { join as joinPath } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { exited, isAlive, pg, send, sendWhenRoom, spawn, whereis } from 'whitebeam';
import { globalName } from 'whitebeam/cluster';
import { connectErlang } from 'whitebeam/erlang';
import { connectNats } from 'whitebeam/nats';
import { peerProcess } from '../../runtime/distribution/peers.js';
import { failure, idle, root, tempDir, testRuntime } from '../../support/index.js';
import { startRelay } from './relay.js';
import { startNats } from './servers.js';

const quick = { heartbeat: 200 };

async function join(name, servers, options = quick) {
  const context = testRuntime({ realTime: true });
  const node = await connectNats({ name, servers, ...options, ...context.here });
  node.monitorNodes(context.self);
  return { ...context, node };
}

const claim = ({ here }, name) => spawn(idle, { ...here, name: globalName(name, here) });
const nextTypes = async ({ probe }) => [
  (await probe.next(undefined, 10_000)).type,
  (await probe.next(undefined, 10_000)).type,
];

test('a node that joins knows every name at once, also when others join with it', async () => {
  const { servers } = await startNats();
  const holders = [claim(await join('y', servers), 'first'), claim(await join('z', servers), 'second')];
  const attempt = async (name) => {
    const member = await join(name, servers);
    for (const taken of ['first', 'second']) expect(() => claim(member, taken)).toThrow('already held');
  };
  await Promise.all(['a', 'b', 'c'].map(attempt));
  expect(holders.map((pid) => isAlive(pid))).toEqual([true, true]);
});

test('of two nodes that join under one name at once, one stays', async () => {
  const { servers } = await startNats();
  const other = await join('other', servers);
  const twins = await Promise.allSettled([join('twin', servers), join('twin', servers)]);
  const connected = () => twins.filter(({ value }) => value?.node.nodes().length > 0);
  await expect.poll(connected).toHaveLength(1);
  await pause(600);
  await other.probe.flush();
  await pause(600);
  expect([connected().length, await other.probe.flush()]).toEqual([1, []]);
});

test('a node that comes back to find its name taken gives up its global names, and returns when the name is free', async () => {
  const nats = await startNats();
  const relay = await startRelay(nats.port);
  const [other, old] = [await join('other', nats.servers), await join('pod', relay.address)];
  const holder = claim(old, 'owner');
  const ended = exited(holder);
  relay.reset();
  const mend = relay.cut();
  await expect.poll(() => other.node.nodes()).toEqual([]);
  const successor = await join('pod', nats.servers);
  claim(successor, 'owner');
  mend();
  expect(await ended).toBe('killed');
  expect(() => claim(old, 'another')).toThrow('already has a node pod');
  expect(old.logs.map(({ message }) => message).join()).toContain('Another node has taken the name');
  await successor.node.stop();
  await expect.poll(() => old.node.nodes()).toEqual(['other']);
});

test.each([
  ['idle', 0],
  ['full of unsent data', 20],
])('a connection that goes silent while %s is replaced', async (_, megabytes) => {
  const nats = await startNats();
  const relay = await startRelay(nats.port);
  await join('other', nats.servers);
  const behind = await join('behind', relay.address);
  relay.forget();
  send({ name: 'sink', node: 'other' }, Buffer.alloc(megabytes * 1e6), behind.here);
  expect(await nextTypes(behind)).toEqual(['NODEDOWN', 'NODEUP']);
});

test('a spell of refused credentials is named, and passes', async () => {
  const serve = (token, port) => startNats({ port, config: `authorization { token: ${token} }` });
  const nats = await serve('right');
  const options = { ...quick, client: { token: 'right' } };
  const [a] = [await join('a', nats.servers, options), await join('b', nats.servers, options)];
  await nats.kill();
  const wrong = await serve('wrong', nats.port);
  await expect.poll(async () => (await failure(a.node.rpc('b', 'm', 'f'))).message).toMatch(/authorization/i);
  await pause(1000);
  await wrong.kill();
  await serve('right', nats.port);
  await expect.poll(() => a.node.nodes()).toEqual(['b']);
});

test("a user with only the cluster's subjects can do everything, and one with fewer is told what it lacks", async () => {
  const user = (name, publish, subscribe) =>
    `{ user: ${name}, password: p, permissions: { publish: "${publish}", subscribe: "${subscribe}" } }`;
  const all = 'whitebeam.default.>';
  const users = [user('whole', all, all), user('mute', 'other', all), user('deaf', all, 'other')];
  const { servers } = await startNats({ config: `authorization { users = [${users}] }` });
  const as = (user) => join('api', servers, { client: { user, pass: 'p' } });
  for (const user of ['mute', 'deaf'])
    expect((await failure(as(user))).message).toMatch(/Permissions Violation.*whitebeam\.default\.>/i);
  await as('whole');
  expect((await failure(as('whole'))).code).toBe('already_started');
});

test('a frozen peer holds up only those who send to it, and gets everything when it goes on', async () => {
  const { servers } = await startNats();
  const patient = { tickTime: 60_000 };
  const frozen = await peerProcess({ name: 'frozen', servers, ...patient });
  const healthy = await join('healthy', servers, patient);
  healthy.node.expose('m', { one: () => 1 });
  const { node, here, probe } = await join('sender', servers, { ...patient, maxBuffered: 5e6 });
  frozen.child.kill('SIGSTOP');
  const keeper = { name: 'keeper', node: 'frozen' };
  let sent = 0;
  const streaming = (async () => {
    for (; sent < 400; sent++) await sendWhenRoom(keeper, Buffer.alloc(100_000), here);
  })();
  await pause(500);
  expect(sent).toBeLessThan(60);
  expect(await node.rpc('healthy', 'm', 'one')).toBe(1);
  frozen.child.kill('SIGCONT');
  await streaming;
  await expect.poll(() => node.rpc('frozen', 'peer', 'callBack', ['keeper', 'count']).catch(String)).toBe(400);
  expect(await probe.flush()).toEqual([]);
});

/** Builds the first release from the repository's history, and gives a way to start its test peer. */
async function releasedPeers() {
  const cwd = tempDir();
  await execa('git', ['archive', '027b5ed'], { cwd: root, encoding: 'buffer' }).pipe('tar', ['-x'], { cwd });
  symlinkSync(joinPath(root, 'node_modules'), joinPath(cwd, 'node_modules'));
  await execa(process.execPath, ['scripts/build.js'], { cwd });
  return (options) => peerProcess(options, joinPath(cwd, 'test/runtime/distribution/fixtures/peer-process.js'));
}

test('nodes of the first release and of this one stay connected, whatever their settings', async () => {
  const startOld = await releasedPeers();
  const { servers } = await startNats();
  await startOld({ name: 'old', servers, heartbeat: 200 });
  const plain = { cookie: 'c', listen: { epmd: false } };
  const { port } = await startOld({ name: 'old@127.0.0.1', ...plain, tickTime: 1200 });
  const first = await join('first', servers, { heartbeat: 10_000 });
  await first.node.rpc('old', 'peer', 'claim', ['leader']);
  const second = await join('second', servers, { heartbeat: 150 });
  expect(() => claim(second, 'leader')).toThrow('already held');
  await startOld({ name: 'later', servers, heartbeat: 5000 });
  await expect.poll(() => second.node.nodes().sort()).toEqual(['first', 'later', 'old']);

  const third = testRuntime({ realTime: true });
  third.node = await connectErlang({
    name: 'new@127.0.0.1',
    ...plain,
    ports: { 'old@127.0.0.1': port },
    ...third.here,
  });
  await third.node.connect('old@127.0.0.1');
  third.node.monitorNodes(third.self);
  for (const { self } of [first, third]) pg.join('room', self, { data: 'unknown to the old' });
  await pause(3000);
  expect(await second.node.rpc('later', 'peer', 'members', ['room'])).toHaveLength(1);
  expect(await third.node.rpc('old@127.0.0.1', 'peer', 'members', ['room'])).toEqual([third.self.pid]);
  expect(whereis(globalName('leader', first.here)).node).toBe('old');
  const events = await Promise.all([first, second, third].map(({ probe }) => probe.flush()));
  // The two old nodes still drop each other, as their heartbeats differ.
  expect(events.flat().filter(({ type }) => type === 'NODEDOWN')).toEqual([]);
});

test('nodes with different heartbeats stay connected', async () => {
  const { servers } = await startNats();
  const [slow, fast] = [
    await join('slow', servers, { heartbeat: 30_000 }),
    await join('fast', servers, { heartbeat: 100 }),
  ];
  await pause(1500);
  expect([await fast.probe.flush(), slow.node.nodes()]).toEqual([[], ['fast']]);
});
