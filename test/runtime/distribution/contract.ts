import { expect, test } from 'vitest';
import { defineServer, exit, exited, isAlive, isDown, isExit, pg, processInfo, reply, send } from 'whitebeam';
import { spawn, sys, TIMEOUT, WhitebeamError, whereis } from 'whitebeam';
import { atom, float, globalName, tuple } from 'whitebeam/cluster';
import { failure, idle } from '../../support/index.js';
import { playAcrossNodes } from './two-node-traces.js';

const Remote = defineServer({ handleCall: { double: (n) => reply(2 * n, undefined) } });

/** What a cluster does on every transport. */
export function clusterContract(connect) {
  async function withPeer() {
    const context = await connect();
    const peer = await context.startPeer('b');
    const ask = (fn, ...args) => context.node.rpc(peer.name, 'peer', fn, args);
    const keeper = Remote.named({ name: 'keeper', node: peer.name }, context.here);
    return { ...context, peer, ask, keeper };
  }

  test('messages, casts and calls keep their order, by name and by pid', async () => {
    const { peer, ask, keeper, here, self } = await withPeer();
    const pid = await ask('whereis', 'keeper');
    expect(pid.node).toBe(peer.name);
    for (let n = 0; n < 3000; n += 3) {
      send(pid, n);
      send({ name: 'keeper', node: peer.name }, n + 1, here);
      keeper.cast('keep', n + 2);
    }
    expect(await keeper.call('kept')).toEqual([...Array(3000).keys()]);
    expect(await keeper.call('caller', undefined, { self })).toBe(self.pid);
    expect(await sys.getState(pid, here)).toEqual([]);
    const local = await Remote.start(undefined, here);
    expect(await ask('callBack', local, 'double', 21)).toBe(42);
    await keeper.stop();
    expect(await ask('whereis', 'keeper')).toBeUndefined();
  });

  test('values come through as they went', async () => {
    const { ask, self } = await withPeer();
    const shared = { a: 1 };
    const circle = { shared: [shared, shared] };
    circle.itself = circle;
    const value = {
      scalars: [undefined, null, true, 0, -0, 1.5, 2 ** 53, 1e300, NaN, -Infinity, 1n, -(2n ** 80n), TIMEOUT],
      texts: ['', 'żółć 🙂', 'half \ud800 a pair'],
      bytes: [Buffer.from('abc'), Uint8Array.of(1), Float64Array.of(1, 2).subarray(1), new ArrayBuffer(2)],
      objects: [new Date(5), /a/giu, new URL('http://example.test/a'), new Set([1]), new Map([[{ key: 1 }, self.pid]])],
      terms: [atom('ok'), tuple(float(1), [])],
      large: Buffer.alloc(3_000_000, 'large').toString(),
      circle,
    };
    const back = await ask('echo', value);
    expect(back).toStrictEqual(value);
    expect([...back.objects[4].values()][0]).toBe(self.pid);
    expect(back.circle.itself).toBe(back.circle);
    expect(back.circle.shared[0]).toBe(back.circle.shared[1]);
    expect(await ask('whereis', 'keeper')).toBe(await ask('whereis', 'keeper'));

    const error = new WhitebeamError('timeout', 'outer', { cause: Object.assign(new TypeError('inner'), { f() {} }) });
    const returned = await ask('echo', error);
    expect(returned).toBeInstanceOf(WhitebeamError);
    expect(returned).toMatchObject({ code: 'timeout', message: 'outer', stack: error.stack });
    expect(returned.cause).toBeInstanceOf(TypeError);

    const polluting = await ask('echo', JSON.parse('{"__proto__": {"polluted": 1}, "constructor": 2}'));
    expect(Object.getPrototypeOf(polluting)).toBe(Object.prototype);
    expect(Object.keys(polluting)).toEqual(['__proto__', 'constructor']);
  });

  test('failures name their cause', async () => {
    const { node, peer, ask, keeper, here } = await withPeer();
    expect(() => send({ name: 'keeper', node: peer.name }, { jobs: [{ run() {} }] }, here)).toThrow(
      'message.jobs[0].run is a function',
    );
    expect((await failure(ask('echo', { a: Promise.resolve() }))).message).toContain(
      'args[0].a is an instance of Promise',
    );
    expect(await failure(ask('fail', 'no'))).toEqual(new TypeError('no'));
    for (const fn of ['missing', 'constructor', 'toString']) expect((await failure(ask(fn))).code).toBe('undef');
    expect((await failure(node.rpc(peer.name, 'peer', 'hang', [], { timeout: 20 }))).code).toBe('timeout');
    expect((await failure(keeper.call('hang', undefined, { timeout: 20 }))).code).toBe('timeout');
    const other = Remote.named(await ask('keeper'), here);
    expect((await failure(other.call('unsendable'))).cause.message).toContain('reply.deep[0] is a function');
    const crash = await failure(keeper.call('crash', 'boom'));
    expect(crash).toMatchObject({ code: 'exited', cause: { message: 'boom', code: 'E_TEST' } });
    expect((await failure(keeper.call('echo'))).code).toBe('noproc');
  });

  test('links, monitors and exits cross in both directions', async () => {
    const { peer, ask, probe, self, here } = await withPeer();
    const remote = await ask('idle', { name: 'named' });
    self.link(remote);
    const byName = self.monitor({ name: 'named', node: peer.name });
    const byPid = self.monitor(remote);
    self.demonitor(self.monitor(remote));
    exit(remote, 'kill');
    expect(await probe.next(isExit)).toEqual({ type: 'EXIT', pid: remote, reason: 'killed' });
    expect(await probe.flush()).toEqual([
      { type: 'DOWN', ref: byName, pid: undefined, name: 'named', node: peer.name, reason: 'killed' },
      { type: 'DOWN', ref: byPid, pid: remote, reason: 'killed' },
    ]);
    expect(isAlive(remote)).toBe(false);
    expect(await exited(spawn((other) => (other.link(remote), idle(other)), here))).toBe('noproc');

    const local = spawn(idle, here);
    const follower = await ask('linkTo', local);
    const ended = exited(follower);
    await expect.poll(() => processInfo(local).links).toEqual([follower]);
    exit(local, { shutdown: 'done' });
    expect(await ended).toEqual({ shutdown: 'done' });

    const spared = await ask('idle');
    self.link(spared);
    self.unlink(spared);
    expect(await ask('links', spared)).toEqual([]);
  });

  test('a lost node fails everything at once, and its old pids stay dead when it is back', async () => {
    const { node, peer, ask, keeper, probe, self, here, startPeer } = await withPeer();
    const pid = await ask('whereis', 'keeper');
    await ask('join', 'group');
    self.link(pid);
    self.monitor(pid);
    node.monitorNode(self, peer.name);
    const waiting = [keeper.call('hang', undefined, { timeout: Infinity }), ask('hang')].map(failure);
    await keeper.call('echo');
    await peer.kill();
    for (const error of await Promise.all(waiting)) expect(error.code).toBe('noconnection');
    expect(await probe.next(isExit)).toMatchObject({ pid, reason: 'noconnection' });
    expect(await probe.next(isDown)).toMatchObject({ pid, reason: 'noconnection' });
    expect(await probe.next()).toMatchObject({ type: 'NODEDOWN', node: peer.name });
    expect([node.nodes(), pg.getMembers('group', here)]).toEqual([[], []]);
    expect((await failure(keeper.call('echo'))).code).toBe('noconnection');

    node.monitorNodes(self);
    await startPeer('b');
    expect(await probe.next()).toEqual({ type: 'NODEUP', node: peer.name });
    const successor = await ask('whereis', 'keeper');
    expect(successor.id).toBe(pid.id);
    expect((await failure(Remote.named(pid, here).call('echo'))).code).toBe('noproc');
    expect(await keeper.call('echo', 1)).toBe(1);
  });

  test('three nodes share groups, names and pids', async () => {
    const { node, peer, ask, probe, self, here, startPeer } = await withPeer();
    const first = await ask('join', 'workers');
    const third = await startPeer('c');
    const askThird = (fn, ...args) => node.rpc(third.name, 'peer', fn, args);
    await expect.poll(() => askThird('members', 'workers')).toEqual([first]);
    expect(await ask('nodes')).toEqual([third.name, node.name]);
    await askThird('join', 'workers');
    expect(pg.broadcast('workers', self.pid, here)).toBe(2);
    expect([await probe.next(), await probe.next()].sort()).toEqual([peer.name, third.name]);
    await expect.poll(() => pg.getMembers('workers', here)).toEqual([]);

    expect(await askThird('callBack', await ask('whereis', 'keeper'), 'echo', self.pid)).toBe(self.pid);
    node.expose('peer', { add: (a, b) => a + b });
    const nowhere = peer.name.replace('b', 'nowhere').replace(/@.*/, '@');
    expect(await node.multicall([peer.name, nowhere, node.name, third.name], 'peer', 'add', [1, 2])).toMatchObject({
      replies: [peer, node, third].map(({ name }) => ({ node: name, value: 3 })),
      failures: [{ node: nowhere, error: { code: 'noconnection' } }],
    });

    // Claimed here before this node has heard of the peer's claim, whose node sorts first.
    const claimed = ask('claim', 'leader');
    const rival = spawn(idle, { ...here, name: globalName('leader', here) });
    const winner = await claimed.catch(() => rival);
    if (winner !== rival) expect(await exited(rival)).toBe('killed');
    expect(whereis(globalName('leader', here))).toBe(winner);
  });

  test("presence follows a peer's members and their data, until the peer is lost", async () => {
    const { peer, ask, self, probe } = await withPeer();
    const first = await ask('join', 'room', { name: 'Ann' });
    expect(pg.monitor('room', self).members).toEqual([{ pid: first, data: { name: 'Ann' } }]);
    const second = await ask('join', 'room');
    await ask('update', 'room', first, new Set(['typing']));
    await peer.kill();
    const events = [await probe.next(), await probe.next(), await probe.next(), await probe.next()];
    expect(events.map(({ type, pid, data }) => [type, pid, data])).toEqual([
      ['JOIN', second, undefined],
      ['UPDATE', first, new Set(['typing'])],
      ['LEAVE', first, new Set(['typing'])],
      ['LEAVE', second, undefined],
    ]);
  });

  test('the recorded signal traces hold with the processes on two nodes', async () => {
    const { node, peer } = await withPeer();
    expect(await playAcrossNodes(node, peer.name)).toBeGreaterThan(1000);
  });
}
