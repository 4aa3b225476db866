import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { openStore, storeContract } from 'whitebeam/entities';
import { failure, tempDir } from '../../support/index.js';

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
