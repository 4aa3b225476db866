import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  claimTable,
  createTable,
  defineServer,
  defineSupervisor,
  exit,
  findTable,
  isTableTransfer,
  reply,
  tables,
} from 'whitebeam';
import { createProbe, settle } from 'whitebeam/testing';
import { testRuntime } from '../../support/index.js';

const Keeper = defineServer({
  init: (_, self) => claimTable(self, { name: 'kept' }),
  handleCall: { add: (key, table) => reply(table.set(key, true).size, table) },
});

test('a table is a map that ends with its owner, and then says so', () => {
  const { runtime, here } = testRuntime();
  const owner = createProbe({ runtime });
  const table = createTable(owner.self, { name: 't' }).set('a', 1).set('b', 2);
  expect([table.get('a'), table.has('c'), table.delete('a'), [...table]]).toEqual([1, false, true, [['b', 2]]]);
  expect([findTable('t', here), tables(here), table.owner]).toEqual([table, [table], owner.self.pid]);
  expect(() => createTable(owner.self, { name: 't' })).toThrow('already held');
  exit(owner.self, 'kill');
  expect([findTable('t', here), tables(here), table.owner]).toEqual([undefined, [], undefined]);
  for (const use of [() => table.get('b'), () => table.set('b', 1), () => table.size, () => [...table]])
    expect(use).toThrow(/The table "t" no longer exists, since its owner, .* ended/);
  expect(() => createTable(owner.self, { name: 't' }).size).toThrow('no longer exists');
});

test('only the owner gives a table away, and only to another live process', async () => {
  const { runtime, self } = testRuntime();
  const probe = createProbe({ runtime });
  const other = probe.self;
  const table = createTable(self);
  expect(() => table.giveAway(other, self)).toThrow('only its owner');
  expect(() => table.giveAway(self, self)).toThrow('another live process');
  table.giveAway(self, other, 'gift');
  const transfer = await probe.next();
  expect(isTableTransfer(transfer)).toBe(true);
  expect(transfer).toEqual({ type: 'TABLE_TRANSFER', table, from: self.pid, data: 'gift' });
  table.setHeir(other, self);
  table.drop();
  table.drop();
  expect(() => table.size).toThrow('it was dropped');
});

test('a claimed table outlives kills, and ends with its supervisor', async () => {
  const { here, logs } = testRuntime();
  const children = [Keeper.child(undefined, { name: 'keeper' })];
  const tree = await defineSupervisor({ intensity: 9, children }).start(undefined, here);
  const keeper = Keeper.named('keeper', here);
  for (const count of [1, 2, 3]) {
    expect(await keeper.call('add', count)).toBe(count);
    exit(keeper, 'kill');
    await settle();
  }
  await expect(Keeper.start(undefined, here)).rejects.toThrow('already held');
  await tree.stop();
  expect([tables(here), logs.filter(({ event }) => event === 'unexpected_message')]).toEqual([[], []]);
});

test('an orphan keeps its table for its terminate, while its successor takes the name', async () => {
  const { here, clock } = testRuntime();
  const sizes = [];
  const Slow = defineServer({
    init: (_, self) => ((self.trapExit = true), claimTable(self, { name: 'kept' }).set('a', 1)),
    terminate: async (_, table, self) => (await self.sleep(100), sizes.push(table.size)),
  });
  const tree = await defineSupervisor({ children: [Slow.child()] }).start(undefined, here);
  exit(tree, 'kill');
  expect(findTable('kept', here)).toBeUndefined();
  await clock.advance(100);
  expect([sizes, tables(here)]).toEqual([[1], []]);
});

test('an ordered table agrees with a sorted list, across many blocks', () => {
  const { self } = testRuntime();
  const key = fc.integer({ min: 0, max: 3000 });
  const keys = fc.array(key, { maxLength: 2500, size: 'max' });
  const property = fc.property(keys, keys, key, key, (added, removed, from, to) => {
    const table = createTable(self, { ordered: true });
    const model = new Set(added);
    for (const each of added) table.set(each, -each);
    for (const each of removed) if (table.delete(each) !== model.delete(each)) return false;
    const sorted = [...model].sort((a, b) => a - b);
    const inside = sorted.filter((each) => each >= from && each < to);
    expect([[...table.keys()], [...table.keys({ from, to })]]).toEqual([sorted, inside]);
    expect([...table.entries({ from, to, reverse: true })]).toEqual(inside.map((each) => [each, -each]).reverse());
    expect([table.next(from), table.previous(from)]).toEqual([
      sorted.find((k) => k > from),
      sorted.findLast((k) => k < from),
    ]);
    table.drop();
  });
  fc.assert(property, { seed: 1, numRuns: 20 });
});

test('an ordered table copies array keys, and refuses keys with no order', () => {
  const table = createTable(testRuntime().self, { ordered: true });
  const key = ['room', 2];
  table.set(key, 'x').set(['room', 10], 'y').set('room', 'z').set(1n, 'b').set(1, 'n');
  key[1] = 99;
  expect([[...table.values()], table.get(['room', 2])]).toEqual([['n', 'b', 'z', 'x', 'y'], 'x']);
  for (const bad of [NaN, {}, [undefined], null]) expect(() => table.set(bad, 0)).toThrow('must be comparable');
  for (const each of table.keys()) table.delete(each);
  expect(table.size).toBe(0);
});
