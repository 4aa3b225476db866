import { expect, test } from 'vitest';
import { exit, noreply, processes, processInfo, reply, stop, supervisionTree, sys } from 'whitebeam';
import { seal } from '#dist/behaviours/entities/format/record.js';
import { shardOf } from '#dist/behaviours/entities/host/placement.js';
import { failure } from '../../support/index.js';
import { gate, LEASE } from './world.js';

const range = (length) => Array.from({ length }, (_, index) => index);
const active = ({ runtime }) => processes({ runtime }).filter((pid) => processInfo(pid).kind === 'entity');
const collect = async (iterable, all = []) => {
  for await (const item of iterable) all.push(item);
  return all;
};

/** The behaviours that need no cluster, for any store. */
export function onOneNode(create) {
  test('no reply, by any way, comes before its commit, which holds the state, the reminders and the id', async () => {
    const world = await create();
    const { call, wire } = await world.host({ lease: 5000 });
    wire.hold('commit');
    const answered = [];
    const calls = [
      call('a', 'run', (_, self) => reply(self.setReminder('r', 9e15), ['x']), { id: 'first' }),
      call('b', 'run', (_, __, from) => (from.reply('early'), noreply(['y']))),
      call('c', 'leave', 'z'),
      call('d', 'read'),
    ].map((each) => each.then((value) => answered.push(value)));
    await world.pass(100);
    expect(answered).toEqual([]);
    const writes = wire.calls.filter(({ name }) => name === 'commit').flatMap(({ args }) => args[2]);
    expect(writes.find(({ key }) => key === 'a')).toMatchObject({ due: 9e15, receipts: [{ id: 'first' }] });
    wire.mend();
    await Promise.all(calls);
    expect(answered).toEqual(expect.arrayContaining([undefined, 'early', 'left', []]));
    expect(await call('c', 'read')).toEqual(['z']);
  });

  test('a reply that is given later waits for the turn that gave it, and is remembered under its id', async () => {
    const world = await create();
    const { call } = await world.host();
    let waiter;
    const wait = (list, _, from) => ((waiter = from), noreply([...list, 'waiting']));
    const first = [call('k', 'run', wait, { id: 'w' }), call('k', 'run', wait, { id: 'w' })];
    await call('k', 'run', (list) => (waiter.reply('go'), reply(0, list)));
    expect([...(await Promise.all(first)), await call('k', 'run', wait, { id: 'w' })]).toEqual(['go', 'go', 'go']);

    const second = failure(call('k', 'run', wait, { id: 'v' }));
    await failure(call('k', 'run', () => (waiter.reply('never'), Promise.reject(new Error('boom')))));
    expect(await second).toMatchObject({ code: 'no_reply', outcome: 'unknown' });
    expect(await failure(call('k', 'run', wait, { id: 'v' }))).toMatchObject({ code: 'no_reply' });
    expect(await call('k', 'read')).toEqual(['waiting', 'waiting']);
  });

  test('a turn that throws or is killed leaves nothing behind, and spoils neither of its neighbours', async () => {
    const world = await create();
    const host = await world.host();
    const boom = new Error('boom');
    const spoil = (end) => (list, self) => (list.push('spoilt'), self.setReminder('r', 0), end(self));
    const results = await Promise.all([
      host.call('k', 'add', 1),
      failure(
        host.call(
          'k',
          'run',
          spoil(() => Promise.reject(boom)),
        ),
      ),
      host.call('k', 'read'),
      failure(
        host.call(
          'k',
          'run',
          spoil((self) => exit(self.pid, 'kill')),
        ),
      ),
      failure(
        host.call(
          'k',
          'run',
          spoil(() => stop(boom)),
        ),
      ),
      failure(
        host.call(
          'k',
          'run',
          spoil(() => 'no result'),
        ),
      ),
      host.call('k', 'add', 2),
    ]);
    const exited = (cause) => ({ code: 'exited', outcome: 'not_applied', entity: 'list', key: 'k', cause });
    expect(results).toMatchObject([1, exited(boom), [1], exited('killed'), exited(boom), { code: 'exited' }, 2]);
    expect(await world.store.due('list', { limit: 9 }, 5000)).toEqual([]);
    expect(await host.call('k', 'read')).toEqual([1, 2]);
  });

  test('an id is applied once: at the same moment, after a timeout, after a restart and 1,000 ids later', async () => {
    const world = await create();
    const define = { keepIds: 0 };
    const host = await world.host({ define, lease: 5000 });
    expect(await Promise.all(range(3).map(() => host.call('k', 'add', 'a', { id: 'a' })))).toEqual([1, 1, 1]);
    host.wire.hold('commit');
    const error = await failure(host.call('k', 'add', 'b', { id: 'b', timeout: 200 }));
    expect(error).toMatchObject({ code: 'timeout', outcome: 'unknown' });
    host.wire.mend();
    const noop = (list) => reply(0, list);
    await Promise.all(range(1000).map((n) => host.call('k', 'run', noop, { id: `n${n}` })));
    await host.entities.stop();
    const next = await world.host({ define, lease: 5000 });
    expect(await next.call('k', 'add', 'b', { id: 'b' })).toBe(2);
    expect(await next.call('other', 'add', 'b', { id: 'b' })).toBe(1);
    expect(await next.call('k', 'read')).toEqual(['a', 'b']);
    await Promise.all(range(1000).map((n) => next.call('k', 'run', noop, { id: `m${n}` })));
    expect(await world.store.read('list', [{ key: 'k', id: 'b' }], 5000)).toEqual([undefined]);
  });

  test('a message that comes during passivation waits, in order, and a busy entity is not idle', async () => {
    const world = await create();
    const [leaving, left, working] = [gate(), gate(), gate()];
    const host = await world.host({ define: { idle: 50, terminate: () => (leaving.open(), left) } });
    const slow = host.call('k', 'run', async () => (await working, reply(0, [0])));
    await world.pass(200);
    expect(active(host)).toHaveLength(1);
    working.open();
    await Promise.all([slow, leaving]);
    host.entities.get('k').cast('add', 1);
    const later = Promise.all([host.call('k', 'add', 2), host.call('k', 'read')]);
    await world.pass(30);
    expect(host.seen).not.toContain('add 2');
    left.open();
    expect(await later).toEqual([3, [0, 1, 2]]);
    await world.until(() => active(host).length === 0);
    expect(await host.call('k', 'read')).toEqual([0, 1, 2]);
  });

  test('a passivated entity is collected, and beyond maxActive the idle ones leave early', async () => {
    const world = await create();
    const host = await world.host({ maxActive: 10 });
    let ref;
    await host.call('first', 'run', (list, self) => ((ref = new WeakRef(self)), reply(0, list)));
    await Promise.all(range(100).map((n) => host.call(`k${n}`, 'add', n)));
    await world.until(() => active(host).length <= 10);
    await world.until(() => (gc(), ref.deref() === undefined));
    expect(await host.call('k0', 'read')).toEqual([0]);
  });

  test('a stop runs what is queued, and a cast that is dropped is reported', async () => {
    const world = await create();
    const host = await world.host();
    for (const n of range(3)) host.entities.get('k').cast('add', n);
    const slow = host.call('k', 'slowAdd', 3);
    await host.entities.stop();
    expect(await slow).toBe(4);
    host.entities.get('k').cast('add', 'late');
    expect(await failure(host.call('k', 'read'))).toMatchObject({ code: 'noproc', outcome: 'not_applied' });
    expect(world.logs).toMatchObject([{ event: 'cast_dropped', entity: 'list', key: 'k' }]);
  });

  test('many first calls cause one load, and a herd of loads is limited and does not delay the lease', async () => {
    const world = await create();
    const { call, wire, seen } = await world.host({ storeTimeout: 10_000 });
    await Promise.all(range(100).map((n) => call('k', 'add', n)));
    expect([wire.count('read'), seen.filter((line) => line === 'init k')]).toEqual([1, ['init k']]);
    wire.hold('read');
    const herd = Promise.all(range(2000).map((n) => call(`k${n}`, 'add', n, { timeout: 20_000 })));
    const renewals = wire.count('lease');
    await world.until(() => wire.count('lease') >= renewals + 2);
    expect(wire.count('read')).toBe(1 + 4);
    wire.mend();
    expect(new Set(await herd)).toEqual(new Set([1]));
  });

  test('overdue reminders wake a limited number of keys at a time, and all in the end', async () => {
    const world = await create();
    const first = await world.host();
    const at = world.clock.now() + 3_600_000;
    await Promise.all(range(300).map((n) => first.call(`k${n}`, 'remind', ['r', at])));
    await first.entities.stop();
    const [release, begun] = [gate(), []];
    const handleReminder = async (_, __, self) => (begun.push(self.key), await release, noreply(['woken']));
    const later = { ...world.clock, now: () => world.clock.now() + 1e9 };
    await world.host({ clock: later, define: { handleReminder } });
    await world.until(() => begun.length >= 100);
    await world.pass(100);
    expect(begun).toHaveLength(100);
    release.open();
    await world.until(async () => (await world.store.due('list', { limit: 1 }, 5000)).length === 0);
    expect([begun.length, new Set(begun).size]).toEqual([300, 300]);
  });

  test('a call to oneself fails at once, and a cycle ends in a timeout that names the key', async () => {
    const world = await create();
    const { call } = await world.host();
    const itself = async (list, self) => {
      const atOnce = await failure(call('a', 'read'));
      return reply([atOnce.code, (await failure(call('a', 'read', undefined, { self }))).code], list);
    };
    expect(await call('a', 'run', itself)).toEqual(['calling_self', 'calling_self']);
    const back = async (list) => reply(await call('a', 'add', 'cycle', { timeout: 100 }), list);
    const error = await failure(call('a', 'run', async (list) => reply(await call('b', 'run', back), list)));
    expect(error.cause.cause).toMatchObject({ code: 'timeout', message: 'list "a" gave no reply to "add" in 100 ms' });
    expect(await Promise.all([call('a', 'add', 1), call('b', 'add', 1)])).toEqual([1, 1]);
  });

  test('a reminder wakes a passivated entity, never early, and one that was cleared or replaced stays so', async () => {
    const world = await create();
    const times = [];
    const handleReminder = (name, list, self) => {
      times.push(world.clock.now());
      if (list.length === 0) self.setReminder(name, world.clock.now() + 20);
      return noreply([...list, name]);
    };
    const host = await world.host({ define: { idle: 20, handleReminder } });
    const at = world.clock.now() + 400;
    await host.call('k', 'run', (list, self) => {
      for (const name of ['cleared', 'kept']) self.setReminder(name, at - 200);
      self.setReminder('kept', new Date(at));
      return reply(0, list);
    });
    const clear = (list, self) => reply([self.clearReminder('cleared'), self.getReminder('kept')], list);
    expect(await host.call('k', 'run', clear)).toEqual([true, at]);
    await world.until(() => times.length === 2);
    expect(times[0]).toBeGreaterThanOrEqual(at);
    expect(await host.call('k', 'read')).toEqual(['kept', 'kept']);
    expect(await world.store.due('list', { limit: 9 }, 5000)).toEqual([]);
  });

  test('a reminder whose handler throws is retried with back-off, and one whose commit is lost commits once', async () => {
    const world = await create();
    let skew = 0;
    const times = [];
    const clock = { ...world.clock, now: () => world.clock.now() + skew };
    const handleReminder = (name, list) => {
      list.push(name);
      if (times.push(clock.now()) <= 8) throw new Error('not yet');
      if (times.length === 9)
        host.wire.around = (op, run) =>
          op === 'commit' ? (host.wire.mend(), Promise.reject(new Error('lost'))) : run();
      return noreply(list);
    };
    const host = await world.host({ clock, lease: 200, define: { handleReminder } });
    await host.call('k', 'remind', ['r', 0]);
    const delays = () => world.logs.filter(({ event }) => event === 'reminder_failed').map(({ delay }) => delay);
    for (const n of range(8)) {
      await world.until(() => delays().length > n);
      skew += delays()[n];
    }
    await world.until(() => times.length === 10);
    expect(delays()).toEqual(range(8).map((n) => 1000 * 2 ** n));
    for (const n of range(8)) expect(times[n + 1] - times[n]).toBeGreaterThanOrEqual(1000 * 2 ** n);
    expect(await host.call('k', 'read')).toEqual(['r']);
  });

  test('an older state is migrated; a newer or damaged one is refused by key and never overwritten', async () => {
    const world = await create();
    const v1 = await world.host();
    await Promise.all(['old', 'fails'].map((key) => v1.call(key, 'add', key)));
    await v1.entities.stop();
    const migrate = (list, from) => (list[0] === 'fails' ? list.no.way : [`from ${from}`, ...list]);
    const v2 = await world.host({ define: { version: 2, migrate } });
    expect(await v2.call('old', 'read')).toEqual(['from 1', 'old']);
    expect(await failure(v2.call('fails', 'read'))).toMatchObject({ code: 'unreadable', cause: expect.any(TypeError) });
    await v2.entities.stop();

    const records = { flipped: seal('{"version":1}\n[1]').replace('[1]', '[2]'), junk: '\0?', later: '2 anything' };
    const change = { holder: 'h', duration: 5000, note: '', release: [], take: Object.keys(records).map(shardOf) };
    const { shards } = await world.store.lease('list', change, 5000);
    const writes = Object.entries(records).map(([key, record]) => ({
      key,
      record,
      shard: shardOf(key),
      due: 0,
      deleted: false,
      receipts: [],
    }));
    await world.store.commit('list', shards, writes, 5000);
    await world.store.lease('list', { ...change, duration: 0 }, 5000);
    const keys = ['old', ...Object.keys(records)];
    const stored = () =>
      world.store.read(
        'list',
        keys.map((key) => ({ key })),
        5000,
      );
    const before = await stored();

    const again = await world.host();
    const errors = await Promise.all(keys.map((key) => failure(again.call(key, 'add', 1))));
    expect(errors.map(({ code, message }) => `${code}: ${message}`)).toEqual([
      'unreadable: list "old" cannot be read: it has version 2, and this code knows only version 1',
      'unreadable: list "flipped" cannot be read: it is damaged',
      'unreadable: list "junk" cannot be read: it is damaged',
      'unreadable: list "later" cannot be read: it is in format 2, and this release reads format 1',
    ]);
    for (const _ of range(20)) await failure(again.call('junk', 'read'));
    await world.until(() => world.logs.some(({ event, key }) => event === 'reminder_failed' && key === 'junk'));
    expect([await again.call('fails', 'read'), again.seen, await stored()]).toEqual([['fails'], [], before]);
  });

  test('a state that cannot be stored, or is too large, fails that call and keeps the old one', async () => {
    const world = await create();
    const { call } = await world.host({ define: { maxSize: 1000 } });
    await call('k', 'add', 1);
    const errors = await Promise.all([
      failure(call('k', 'add', { run() {} })),
      failure(call('k', 'add', 'é'.repeat(500))),
      failure(call('k', 'run', () => reply(Symbol('no'), []), { id: 'x' })),
    ]);
    expect(errors.map(({ code, outcome, message }) => `${code}, ${outcome}: ${message}`)).toEqual([
      'bad_state, not_applied: list "k" cannot store its state: state[1].run is a function',
      'bad_state, not_applied: list "k" cannot store its state: it is over the maxSize of 1000 bytes',
      'bad_state, not_applied: list "k" cannot store its reply: reply is a symbol',
    ]);
    expect(await call('k', 'read')).toEqual([1]);
  });

  test('a hot key has a bounded queue, shares its commits, and holds up no other key', async () => {
    const world = await create();
    const { call, entities, wire } = await world.host({ define: { maxQueue: 50 } });
    const release = gate();
    const queued = [call('hot', 'run', async (list) => (await release, reply(0, list)))];
    queued.push(...range(49).map((n) => call('hot', 'add', n)));
    expect(await failure(call('hot', 'read'))).toMatchObject({ code: 'mailbox_full', outcome: 'not_applied' });
    expect(() => entities.get('hot').cast('add', 0)).toThrow('has 50 messages waiting already');
    expect(await call('cool', 'add', 1)).toBe(1);
    release.open();
    expect(await Promise.all(queued)).toEqual(range(50));
    expect(wire.count('commit')).toBeLessThan(10);
  });

  test.each(['fail', 'hold'])(
    'while the store is down (%s), even reads fail in time, and all recovers',
    async (how) => {
      const world = await create();
      const { call, wire } = await world.host({ storeTimeout: 300 });
      await Promise.all([call('a', 'add', 1), call('b', 'add', 1)]);
      wire[how]();
      const options = { timeout: 700 };
      const calls = [call('a', 'read', 0, options), call('b', 'add', 2, options), call('c', 'add', 1, options)];
      expect(await Promise.all(calls.map(failure))).toMatchObject([
        { code: 'store_unavailable', outcome: 'not_applied' },
        { code: 'outcome_unknown', outcome: 'unknown' },
        { code: 'store_unavailable', outcome: 'not_applied' },
      ]);
      // What was held is let go only after the keys have been loaded again, and must not land then.
      wire.around = undefined;
      expect(await Promise.all([call('b', 'read'), call('c', 'read')])).toEqual([[1], []]);
      wire.mend();
      await world.pass(50);
      expect(await world.store.read('list', [{ key: 'b' }], 5000)).toEqual([expect.stringMatching(/\[1]$/)]);
    },
  );

  test('after a commit whose answer was lost, the state is loaded again, and only a call with an id is resent', async () => {
    const world = await create();
    const { call, wire, seen } = await world.host();
    const loseAnswer = () => {
      wire.around = (name, run) =>
        name === 'commit' ? run().then(() => (wire.mend(), Promise.reject(new Error('reset')))) : run();
    };
    loseAnswer();
    expect(await failure(call('k', 'add', 1))).toMatchObject({ code: 'outcome_unknown' });
    loseAnswer();
    expect(await call('k', 'add', 2, { id: 'x' })).toBe(2);
    expect([await call('k', 'read'), seen]).toEqual([
      [1, 2],
      ['init k', 'add 1', 'add 2'],
    ]);
  });

  test('an owner that was paused can neither commit nor answer from its old state, and goes on serving', async () => {
    const world = await create();
    const old = await world.host({ storeTimeout: 20_000 });
    await Promise.all([old.call('a', 'add', 1), old.call('b', 'add', 1), old.call('c', 'add', 1)]);
    old.wire.hold();
    const patient = { timeout: 20_000 };
    const stale = [failure(old.call('a', 'add', 'stale', patient)), failure(old.call('b', 'read', 0, patient))];
    const retried = old.call('c', 'add', 'retried', { ...patient, id: 'x' });
    const next = await world.host();
    await Promise.all([next.call('a', 'read'), next.call('b', 'add', 2), next.call('c', 'add', 2)]);
    old.wire.mend();
    for (const error of await Promise.all(stale))
      expect(error).toMatchObject({ code: 'moved', outcome: 'not_applied' });
    expect(await retried).toBe(3);
    expect(await Promise.all([...'abc'].map((key) => old.call(key, 'read')))).toEqual([[1], [1, 2], [1, 2, 'retried']]);
  });

  test('hosts with no cluster between them, and clocks years apart, pass a key through the store', async () => {
    const world = await create();
    let jump = 0;
    const clockAt = (offset) => ({ ...world.clock, now: () => world.clock.now() + offset + jump });
    const hosts = [await world.host({ clock: clockAt(1e11) }), await world.host({ clock: clockAt(-1e11) })];
    for (const n of range(4)) {
      expect(await hosts[n % 2].call('k', 'add', n)).toBe(n + 1);
      jump = n % 2 ? 1e10 : -1e10;
    }
    await hosts[0].call('k', 'read');
    hosts[0].wire.hold();
    const began = world.clock.monotonic();
    expect(await hosts[1].call('k', 'add', 4)).toBe(5);
    expect(world.clock.monotonic() - began).toBeGreaterThan(LEASE / 2);
    expect(world.clock.monotonic() - began).toBeLessThan(3 * LEASE);
  });

  test('an entity deletes itself with its reminders, keeps its ids for a while, and is no longer listed', async () => {
    const world = await create();
    const { call, entities } = await world.host({ define: { keepIds: 500 } });
    const keys = ['a', 'b/1', 'b/2', `b/'; DROP TABLE x; --\0`, 'c'];
    await Promise.all(keys.map((key) => call(key, 'remind', ['r', 9e15])));
    const remove = (list, self) => (self.delete(), reply('gone', list));
    await call('c', 'add', 1, { id: 'add' });
    await Promise.all([call('a', 'run', remove), call('c', 'run', remove, { id: 'remove' })]);
    expect([await call('c', 'add', 1, { id: 'add' }), await call('c', 'read', 0, { id: 'remove' })]).toEqual([
      1,
      'gone',
    ]);
    expect(await collect(entities.keys())).toEqual([keys[3], 'b/1', 'b/2']);
    expect(await collect(entities.keys({ prefix: 'b/', after: 'b/1' }))).toEqual(['b/2']);
    const items = [{ key: 'a' }, { key: 'c' }, { key: 'c', id: 'add' }];
    await world.until(async () => (await world.store.read('list', items, 5000)).every((text) => text === undefined));
    expect(await world.store.due('list', { limit: 9 }, 5000)).toHaveLength(3);
    expect(await call('c', 'add', 2)).toBe(1);
  });

  test('an entity is a supervised process, whose own messages and continues are committed too', async () => {
    const world = await create();
    const append = (item, list) => noreply([...list, item]);
    const host = await world.host({ define: { handleInfo: append, handleContinue: append } });
    await host.call('k', 'run', (list, self) => (self.send(self.pid, 'info'), reply(0, list, { continue: 'next' })));
    const [child] = supervisionTree(host.entities).children[0].children;
    expect(child).toMatchObject({ id: 'list "k"', kind: 'entity' });
    expect(await sys.getState(child.pid)).toEqual(['next', 'info']);
    await host.call('k', 'read');
    exit(child.pid, 'kill');
    await host.entities.stop();
    expect(await (await world.host()).call('k', 'read')).toEqual(['next', 'info']);
  });

  test('a store that is closed fails calls at once', async () => {
    const world = await create();
    const { call } = await world.host();
    await world.store.close();
    const error = await failure(call('k', 'read', 0, { timeout: Infinity }));
    expect(error).toMatchObject({ code: 'store_unavailable', cause: { code: 'store_closed' } });
  });
}
