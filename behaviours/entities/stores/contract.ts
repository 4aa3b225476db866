import assert from 'node:assert/strict';
import { randomUUID } from 'node:crypto';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Awaitable } from '../../../runtime/base/promises.js';
import type { DueKey, LeaseChange, Leases, Store, Write } from './store.js';

/** One test of a store. It rejects if the store breaks the rule in its title. */
export interface StoreCheck {
  title: string;
  run: () => Promise<void>;
}

/**
 * The tests that every store must pass, for any test runner. Each calls `open` once and closes what that gives. They
 * use scopes of their own, so the store need not be empty, and they leave their data behind.
 *
 *     for (const { title, run } of storeContract(openMyStore)) test(title, run);
 */
export function storeContract(open: () => Awaitable<Store>): StoreCheck[] {
  return Object.entries(CHECKS).map(([title, check]) => ({
    title,
    async run() {
      const store = await open();
      await check(new Trial(store, `contract ${randomUUID()}`)).finally(() => store.close());
    },
  }));
}

const TIMEOUT = 10_000;
const ODD = [`'; DROP TABLE x; --`, 'a', 'a\0', 'a\0b', 'a\x01', 'a"\\{},', 'NULL', '__proto__', 'é', '\uffff', '😀'];

/** One scope of a store, with what a check does not care about filled in. */
class Trial {
  readonly store: Store;
  readonly scope: string;

  constructor(store: Store, scope: string) {
    this.store = store;
    this.scope = scope;
  }

  lease(holder: string, change: Partial<LeaseChange> = {}): Promise<Leases> {
    const whole = { holder, duration: 60_000, note: '', release: [], take: [], ...change };
    return this.store.lease(this.scope, whole, TIMEOUT);
  }

  /** Tries for shard 0, and gives the epoch if `holder` has it then. */
  async take(holder: string, change: Partial<LeaseChange> = {}): Promise<number | undefined> {
    const { shards } = await this.lease(holder, { take: [0], ...change });
    return shards.find((each) => each.shard === 0 && each.holder === holder)?.epoch;
  }

  /** Commits to shard 0, and says whether the fence held. */
  async commit(epoch: number | undefined, ...writes: Partial<Write>[]): Promise<boolean> {
    const refused = await this.store.commit(this.scope, [{ shard: 0, epoch: epoch! }], writes.map(write), TIMEOUT);
    return refused.length === 0;
  }

  read(...items: (string | [key: string, id: string])[]): Promise<(string | undefined)[]> {
    const asked = items.map((item) => (typeof item === 'string' ? { key: item } : { key: item[0], id: item[1] }));
    return this.store.read(this.scope, asked, TIMEOUT);
  }

  keys(from = '', limit = 100): Promise<string[]> {
    return this.store.keys(this.scope, { from, limit }, TIMEOUT);
  }

  due(limit = 100, after?: DueKey): Promise<DueKey[]> {
    return this.store.due(this.scope, { after, limit }, TIMEOUT);
  }
}

function write(given: Partial<Write>): Write {
  const rest = { due: undefined, deleted: false, receipts: [], forgetBefore: undefined };
  return { key: 'k', shard: 0, record: 'r', ...rest, ...given };
}

const receipt = (id: string, generation = 0): Write['receipts'][number] => ({ id, receipt: `of ${id}`, generation });

const CHECKS: Record<string, (trial: Trial) => Promise<void>> = {
  async 'gives a shard to one of many holders that ask at once'(trial) {
    const epochs = await Promise.all([...'abcdefgh'].map((holder) => trial.take(holder)));
    assert.equal(epochs.filter((epoch) => epoch !== undefined).length, 1);
    assert.equal((await trial.lease('a')).holders.length, 8);
  },

  async 'keeps the epoch at a renewal, and raises it at each new take'(trial) {
    const first = (await trial.take('a'))!;
    assert.equal(await trial.take('a'), first);
    assert.equal(await trial.take('b', { release: [0] }), undefined);
    const second = (await trial.take('a', { release: [0] }))!;
    assert.ok(second > first);
    assert.deepEqual((await trial.lease('a', { release: [0] })).shards, []);
    assert.ok((await trial.take('b'))! > second);
  },

  async 'lets a lease lapse, or end at once, and shows the notes of those that last'(trial) {
    const first = (await trial.take('a', { duration: 50 }))!;
    await sleep(120);
    const holders = [{ holder: 'b', note: ODD.join() }];
    assert.deepEqual(await trial.lease('b', holders[0]), { holders, shards: [] });
    assert.ok((await trial.take('b'))! > first);
    assert.equal(await trial.take('a'), undefined);
    await trial.lease('b', { duration: 0, take: [1] });
    assert.deepEqual((await trial.lease('b')).shards, []);
  },

  async 'refuses every part of a write under an old epoch, and makes the other writes of that commit'(trial) {
    const { shards } = await trial.lease('a', { take: [0, 1] });
    const old = shards.find(({ shard }) => shard === 0)!.epoch;
    await trial.commit(old, { key: 'kept', receipts: [receipt('x')] }, { key: 'also', receipts: [receipt('x')] });
    await trial.take('a', { release: [0] });
    const writes = [
      write({ key: 'kept', record: 'stale', due: 1, receipts: [receipt('y', 1)], forgetBefore: 1 }),
      write({ key: 'also', record: undefined }),
      write({ key: 'other', shard: 1 }),
    ];
    const fences = shards.map(({ shard, epoch }) => ({ shard, epoch }));
    assert.deepEqual(await trial.store.commit(trial.scope, fences, writes, TIMEOUT), [0]);
    const found = await trial.read('kept', ['kept', 'x'], ['kept', 'y'], 'also', ['also', 'x'], 'other');
    assert.deepEqual(found, ['r', 'of x', undefined, 'r', 'of x', 'r']);
    assert.deepEqual(await trial.due(), []);
  },

  async 'checks a fence that guards no write'(trial) {
    assert.equal(await trial.commit(1), false);
    const epoch = await trial.take('a');
    assert.equal(await trial.commit(epoch), true);
    await trial.take('a', { release: [0] });
    assert.equal(await trial.commit(epoch), false);
  },

  async 'lets nothing land after a take that raced with it'(trial) {
    let epoch = await trial.take('a');
    for (let round = 0; round < 30; round++) {
      const keys = Array.from({ length: 1 + round * 10 }, (_, index) => `${round}.${index}`);
      const commit = (old = epoch): Promise<boolean> => trial.commit(old, ...keys.map((key) => ({ key })));
      const early = round % 2 === 0 ? commit() : undefined;
      const taking = trial.take('a', { release: [0] });
      const committing = early ?? commit();
      epoch = await taking;
      const seen = await trial.read(...keys);
      assert.deepEqual(new Set(seen), new Set([(await committing) ? 'r' : undefined]));
    }
  },

  async 'keeps receipts by key, replaces them, and forgets them by generation or with their key'(trial) {
    const epoch = await trial.take('a');
    await trial.commit(epoch, { receipts: [receipt('x'), receipt('y')] }, { key: 'kk', receipts: [receipt('x')] });
    await trial.commit(epoch, { receipts: [{ id: 'y', receipt: 'new', generation: 1 }] });
    await trial.commit(epoch, { receipts: [receipt('z', 0)], forgetBefore: 1 });
    const asked: [string, string][] = [...'xyz'].map((id) => ['k', id]);
    assert.deepEqual(await trial.read(...asked, ['kk', 'x']), [undefined, 'new', 'of z', 'of x']);
    await trial.commit(epoch, { record: undefined });
    assert.deepEqual(await trial.read('k', ['k', 'y'], ['kk', 'x']), [undefined, undefined, 'of x']);
  },

  async 'pages through the keys that are due, and follows each change of them'(trial) {
    const epoch = await trial.take('a');
    const dues = { a: 2e12, b: 0, c: 1.5e12 + 0.125, d: 2e12, e: 7, f: 8 };
    await trial.commit(epoch, ...Object.entries(dues).map(([key, due]) => ({ key, due })));
    await trial.commit(epoch, { key: 'e' }, { key: 'f', record: undefined }, { key: 'b', due: 3e12, deleted: true });
    const first = await trial.due(2);
    assert.deepEqual(
      [first, await trial.due(100, first[1])].map((page) =>
        page.map(({ key, due, deleted }) => [key, due, deleted].join()),
      ),
      [
        [`c,${dues.c},false`, `a,${2e12},false`],
        [`d,${2e12},false`, `b,${3e12},true`],
      ],
    );
  },

  async 'takes any text as data, and lists keys in the order of their bytes'(trial) {
    const epoch = await trial.take(ODD.join());
    const writes = ODD.map((key) => ({ key, record: key, receipts: [receipt(key)] }));
    await trial.commit(epoch, ...writes, { key: 'a\0a', deleted: true, due: 1 });
    assert.deepEqual(await trial.read(...ODD), ODD);
    assert.deepEqual(
      await trial.read(...ODD.map((key): [string, string] => [key, key])),
      ODD.map((key) => `of ${key}`),
    );
    assert.deepEqual(
      await trial.keys(),
      ODD.toSorted((a, b) => Buffer.from(a).compare(Buffer.from(b))),
    );
    assert.deepEqual(await trial.keys('a\0', 2), ['a\0', 'a\0b']);
  },

  async 'holds the longest scope, key and id, and a record of megabytes'({ store, scope }) {
    const noise = (length: number): string => Array.from({ length }, () => randomUUID()[0]).join('');
    const trial = new Trial(store, scope.padEnd(140, noise(140)));
    const [key, id, record] = [noise(1024), noise(256), 'é'.repeat(2e6)];
    await trial.commit(await trial.take('a'), { key, record, due: 1, receipts: [receipt(id)] });
    assert.deepEqual(await trial.read(key, [key, id]), [record, `of ${id}`]);
    assert.deepEqual(await trial.keys(`${key}\0`), []);
  },

  async 'keeps scopes apart'(trial) {
    const other = new Trial(trial.store, `${trial.scope}k`);
    await trial.commit(await trial.take('a'), { key: 'kk', due: 1 });
    assert.notEqual(await other.take('b'), undefined);
    assert.deepEqual(
      [await other.read('k', 'kk'), await other.keys(), await other.due()],
      [[undefined, undefined], [], []],
    );
  },

  async 'fails with store_closed once it is closed, and may be closed twice'(trial) {
    await trial.store.close();
    const attempts = [
      () => trial.lease('a'),
      () => trial.read('k'),
      () => trial.commit(1),
      () => trial.keys(),
      () => trial.due(),
    ];
    for (const attempt of attempts) await assert.rejects(async () => attempt(), { code: 'store_closed' });
  },
};
