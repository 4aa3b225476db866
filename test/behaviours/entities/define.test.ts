import assert from 'node:assert';
import { expect, test } from 'vitest';
import { defineSupervisor, exit, isAlive, reply, supervisionTree } from 'whitebeam';
import { defineEntity, openStore } from 'whitebeam/entities';
import { explore } from 'whitebeam/testing';
import { failure, testRuntime } from '../../support/index.js';

const Counter = defineEntity({
  name: 'counter',
  init: () => 0,
  handleCall: {
    add: (n, count) => reply(count + n, count + n),
    slow: async (delay, count, self) => (await self.sleep(delay), reply(count + 1, count + 1)),
  },
});

test('wrong definitions, options, keys and ids are refused where they are given', async () => {
  const { here } = testRuntime();
  expect(() => defineEntity({ init() {} })).toThrow('defineEntity: name must be a string of 1 to 128 bytes');
  expect(() => Counter.child({ store: openStore('memory:') })).toThrow('store must be a store, as `await openStore');
  const counters = await Counter.start({ store: await openStore('memory:'), ...here });
  for (const key of [7, '', 'é'.repeat(513), '\ud800'])
    expect(() => counters.get(key)).toThrow('counter: the key must be');
  await expect(counters.get('k').call('add', 1, { id: 7 })).rejects.toMatchObject({ code: 'badarg' });
});

test('with no timer firing, it starts, answers, stops and starts again', async () => {
  const { here } = testRuntime();
  const store = await openStore('memory:');
  for (const expected of [1, 2]) {
    await using counters = await Counter.start({ store }, here);
    expect(await counters.get('k').call('add', 1)).toBe(expected);
  }
});

test.each([
  ['its supervisor', (tree) => tree.pid],
  ['the supervisor of its entities', (tree) => tree.children[0].pid],
  ['its host', (tree) => tree.children[1].pid],
])('when %s is killed, callers are told, and a named handle follows the restart', async (_, victim) => {
  const { here, clock } = testRuntime();
  const children = [Counter.child({ store: await openStore('memory:') }, { name: 'counters' })];
  await defineSupervisor({ children }).start(undefined, here);
  const counter = Counter.named('counters', here).get('k');
  await counter.call('add', 1);
  const slow = counter.call('slow', 50).catch((error) => error.outcome);
  await clock.advance(10);
  exit(victim(supervisionTree('counters', here)), 'kill');
  await clock.advance(100);
  expect([await slow, await counter.call('add', 0)]).toBeOneOf([
    ['not_applied', 1],
    [2, 2],
  ]);
});

test('a stop ends in time although a turn hangs, or the store does from the start', async () => {
  const { here, clock } = testRuntime();
  const store = await openStore('memory:');
  const counters = await Counter.start({ store }, here);
  const hung = failure(counters.get('k').call('slow', 1e9, { timeout: Infinity }));
  const silent = Object.fromEntries(
    ['lease', 'read', 'commit', 'due', 'keys'].map((name) => [name, () => new Promise(() => {})]),
  );
  const starting = Counter.start({ store: silent }, { ...here, name: 'silent' }).catch(() => {});
  const stops = [counters.stop(), Counter.named('silent', here).stop()];
  await clock.advance(40_000);
  await Promise.all([...stops, starting]);
  expect([(await hung).outcome, isAlive(counters.pid), isAlive('silent', here)]).toEqual(['not_applied', false, false]);
});

test('a call is given up when its signal aborts', async () => {
  const { here } = testRuntime();
  const counters = await Counter.start({ store: await openStore('memory:') }, here);
  const controller = new AbortController();
  const call = failure(counters.get('k').call('slow', 1000, { signal: controller.signal }));
  controller.abort('enough');
  expect(await call).toBe('enough');
});

test('under explore, each id is applied once in every order of two hosts', async () => {
  await explore(
    async ({ runtime }) => {
      const store = await openStore('memory:');
      const hosts = await Promise.all([0, 1].map(() => Counter.start({ store, lease: 400 }, { runtime })));
      const add = (host, id) => hosts[host].get('k').call('slow', 1, { id, timeout: Infinity });
      const replies = await Promise.all([add(0, 'a'), add(1, 'a'), add(1, 'b'), add(0, 'c')]);
      assert.deepEqual([replies[0], replies.slice(1).sort()], [replies[1], [1, 2, 3]]);
      await Promise.all(hosts.map((host) => host.stop()));
    },
    { runs: 30, seed: 1 },
  );
});
