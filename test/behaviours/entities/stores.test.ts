import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gunzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { readStatuses } from 'whitebeam';
import { startNode } from 'whitebeam/cluster';
import { openStore, storeContract } from 'whitebeam/entities';
import { failure, tempDir, testRuntime } from '../../support/index.js';
import { Cart } from './fixtures/cart.js';

describe.each([
  ['in memory', () => openStore('memory:')],
  ['in a folder', () => openStore(join(tempDir(), 'not.there', 'yet.db'))],
])('a store %s', (_, open) => {
  for (const { title, run } of storeContract(open)) test(title, run);
});

test('the contract fails a store that does not fence', async () => {
  const open = async () => {
    const store = await openStore('memory:');
    const commit = store.commit.bind(store);
    return Object.assign(store, { commit: (...args) => commit(...args).then(() => []) });
  };
  const { run } = storeContract(open).find(({ title }) => title.includes('guards no write'));
  await expect(run()).rejects.toMatchObject({ code: 'ERR_ASSERTION' });
});

test('a place that is no store is refused, without its password', async () => {
  const error = await failure(openStore('mysql://me:secret@127.0.0.1/db'));
  expect(error).toMatchObject({ code: 'badarg', message: expect.stringContaining('begins with "mysql:"') });
  expect(error.message).not.toContain('secret');
  await expect(openStore(join(tempDir({ file: '' }), 'file'))).rejects.toMatchObject({ code: 'store_unavailable' });
});

test('a folder whose data file is damaged is refused and left alone', async () => {
  const file = join(tempDir(), 'data.mdb');
  writeFileSync(file, 'junk'.repeat(5000));
  await expect(openStore(join(file, '..'))).rejects.toMatchObject({ code: 'unreadable' });
  expect(readFileSync(file, 'utf8')).toBe('junk'.repeat(5000));
});

test('a folder from a later release is refused', async () => {
  const path = tempDir();
  await (await openStore(path)).close();
  const root = (await import('lmdb')).open({ path, noSubdir: false, overlappingSync: false });
  await root.openDB({ name: 'whitebeam', encoding: 'json' }).put('layout', 2);
  await root.close();
  await expect(openStore(path)).rejects.toThrow('has layout 2, and this release reads layout 1');
});

test('a folder that layout 1 wrote opens whole', async () => {
  const path = tempDir();
  writeFileSync(join(path, 'data.mdb'), gunzipSync(readFileSync(new URL('fixtures/layout-1.mdb.gz', import.meta.url))));
  await using store = await openStore(path);
  await using carts = await Cart.start({ store }, testRuntime().here);
  expect(await carts.get('c-17').call('add', 'tea', { id: 'first' })).toBe(1);
  expect(await carts.get('c-17').call('read')).toEqual([['tea', 'milk'], 4e12]);
  expect(await store.due('cart', { limit: 9 })).toEqual([{ key: 'c-17', due: 4e12, deleted: false }]);
});

test('threads share a folder, and so do two stores in one thread, of which one is closed', async () => {
  const [path, { here }] = [tempDir(), testRuntime({ realTime: true })];
  await using node = startNode(here);
  const [store, spare] = [await openStore(path), await openStore(path)];
  await spare.close();
  await using carts = await Cart.start({ store, node });
  await node.spawnNode(new URL('fixtures/cart.js', import.meta.url), { argument: path });
  await expect.poll(() => readStatuses(here)[0].rows[0].shards).toBeLessThan(200);
  const keys = Array.from({ length: 50 }, (_, index) => `k${index}`);
  expect(await Promise.all(keys.map((key) => carts.get(key).call('add', 'tea')))).toEqual(keys.map(() => 1));
  onTestFinished(() => store.close());
});
