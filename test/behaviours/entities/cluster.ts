import { expect, test } from 'vitest';
import { exit, noreply, readStatuses, reply } from 'whitebeam';
import { shardOf } from '#dist/behaviours/entities/host/placement.js';
import { failure } from '../../support/index.js';
import { LEASE } from './world.js';

const range = (length) => Array.from({ length }, (_, index) => index);
const KEYS = range(40).map((n) => `k${n}`);
const shardsOf = ({ runtime }) => readStatuses({ runtime })[0].rows[0].shards;

/** Keeps three messages on their way to each key, and gives the function that ends that and counts them. */
function traffic(host, keys = KEYS) {
  let going = true;
  const loops = keys.map(async (key) => {
    let sent = 0;
    while (going) {
      host.entities.get(key).cast('add', sent++);
      await Promise.all([host.call(key, 'add', sent++), host.call(key, 'add', sent++)]);
    }
    return sent;
  });
  const all = Promise.all(loops);
  all.catch(() => {});
  return () => ((going = false), all);
}

/** The behaviours across nodes, for any store. The nodes are in this OS process, and talk over real sockets. */
export function acrossNodes(create) {
  const startAll = async (world, names, options) => {
    const hosts = await Promise.all(names.map((node) => world.host({ node, ...options })));
    await spread(world, hosts);
    return hosts;
  };
  const spread = (world, hosts) =>
    world.until(() => {
      const counts = hosts.map(shardsOf);
      return counts.reduce((a, b) => a + b) === 256 && Math.min(...counts) > 180 / hosts.length;
    });
  const keyOn = async (host, name) => {
    for (const key of KEYS) if ((await host.call(key, 'where')) === name) return key;
  };

  test('nodes that start at once share the keys, and an error or an unknown clause fails only its call', async () => {
    const world = await create();
    const [a, b] = await startAll(world, ['a', 'b'], { lease: 5000 });
    const key = await keyOn(a, 'b');
    const calls = [a.call(key, 'add', 1, { id: 'x' }), b.call(key, 'add', 1, { id: 'x' })];
    const errors = [a.call(key, 'newer'), a.call(key, 'run', 'no function'), a.call(key, 'add', () => {})].map(failure);
    expect(await Promise.all([...calls, ...errors, a.call(key, 'read')])).toMatchObject([
      ...[1, 1],
      { code: 'function_clause', outcome: 'not_applied', key },
      { code: 'exited', outcome: 'not_applied', cause: expect.any(TypeError) },
      { code: 'badarg', outcome: 'not_applied' },
      [1],
    ]);
  });

  test('a rolling deploy fails no call, keeps their order, waits out no lease, and moves few shards at a time', async () => {
    const world = await create();
    const options = { lease: 60_000 };
    const [a, b] = await startAll(world, ['a', 'b'], options);
    const finish = traffic(a);
    await b.entities.stop();
    await b.node.stop();
    a.wire.calls.length = 0;
    const again = await world.host({ node: 'b', ...options });
    await spread(world, [a, again]);
    const counts = await finish();
    const released = a.wire.calls.filter(({ name }) => name === 'lease').map(({ args }) => args[1].release.length);
    expect(Math.max(...released)).toBeLessThanOrEqual(8);

    const last = KEYS.map((key) => [a.call(key, 'slowAdd', 'slow'), a.call(key, 'add', 'last')]);
    await Promise.all([a.entities.stop(), ...last.flat()]);
    const lists = await Promise.all(KEYS.map((key) => again.call(key, 'read')));
    expect(lists).toEqual(counts.map((count) => [...range(count), 'slow', 'last']));
    expect(world.logs).toEqual([]);
  });

  test('a node that stops finishes a turn that needs another key of the same shard', async () => {
    const world = await create();
    const [a, b] = await startAll(world, ['a', 'b'], { lease: 60_000 });
    const key = await keyOn(a, 'a');
    const neighbour = range(5000)
      .map(String)
      .find((each) => shardOf(each) === shardOf(key));
    let stopping;
    const nested = a.call(key, 'run', async (list) => {
      stopping = a.entities.stop();
      await world.pass(50);
      return reply(await a.call(neighbour, 'add', 1), list);
    });
    const queued = a.call(key, 'where');
    expect([await nested, await queued]).toEqual([1, 'b']);
    await stopping;
    expect(await b.call(neighbour, 'read')).toEqual([1]);
  });

  test('reminders that fall due during a rebalance each run once', async () => {
    const world = await create();
    const runs = [];
    const handleReminder = async (_, list, self) => {
      runs.push(self.key);
      await world.pass(5);
      if (list.length < 9) self.setReminder('r', world.clock.now() + 20);
      return noreply([...list, list.length]);
    };
    const options = { lease: 5000, define: { handleReminder } };
    const a = await world.host({ node: 'a', ...options });
    await Promise.all(KEYS.map((key) => a.call(key, 'remind', ['r', 0])));
    await spread(world, [a, await world.host({ node: 'b', ...options })]);
    await world.until(async () => (await world.store.due('list', { limit: 1 }, 5000)).length === 0);
    expect(runs).toHaveLength(KEYS.length * 10);
    expect(await Promise.all(KEYS.map((key) => a.call(key, 'read')))).toEqual(KEYS.map(() => range(10)));
  });

  test.each([
    ['is silent but still connected', (b) => b.wire.hold()],
    ['is killed', (b) => (b.wire.hold(), exit(b.entities.pid, 'kill'), b.node.stop())],
  ])('when an owner %s, calls succeed within three leases, and an id is not applied again', async (_, lose) => {
    const world = await create();
    const [a, b] = await startAll(world, ['a', 'b'], { storeTimeout: 20_000 });
    const key = await keyOn(a, 'b');
    await a.call(key, 'add', 1, { id: 'x' });
    await lose(b);
    const began = world.clock.monotonic();
    expect(await Promise.all([a.call(key, 'add', 1, { id: 'x' }), a.call(key, 'add', 2, { id: 'y' })])).toEqual([1, 2]);
    expect(world.clock.monotonic() - began).toBeLessThan(3 * LEASE);
    b.wire.mend();
    expect(await a.call(key, 'read')).toEqual([1, 2]);
  });

  test('a call with no id that was on its way when the link broke is unknown, and is not sent again', async () => {
    const world = await create();
    const [a, b] = await startAll(world, ['a', 'b'], { lease: 5000 });
    const key = await keyOn(a, 'b');
    b.wire.hold('commit');
    const lost = failure(a.call(key, 'add', 'once'));
    await world.until(() => b.seen.includes('add once'));
    a.node.disconnect(b.node.name);
    expect(await lost).toMatchObject({ code: 'outcome_unknown', outcome: 'unknown' });
    b.wire.mend();
    expect(await a.call(key, 'read')).toEqual(['once']);
  });

  test('a node that has lost the cluster, but not the store, is given the keys that it needs', async () => {
    const world = await create();
    const [a, b] = await startAll(world, ['a', 'b']);
    const key = await keyOn(a, 'b');
    await b.node.stop();
    await world.until(() => a.node.nodes().length === 0);
    expect([await a.call(key, 'add', 1), await b.call(key, 'add', 2)]).toEqual([1, 2]);
  });
}
