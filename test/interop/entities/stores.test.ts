import pg from 'pg';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { openStore, storeContract } from 'whitebeam/entities';
import { startPostgres } from '#dist/bench/support/postgres.js';
import { acrossNodes } from '../../behaviours/entities/cluster.js';
import { onOneNode } from '../../behaviours/entities/one-node.js';
import { createWorld } from '../../behaviours/entities/world.js';
import { failure, freePort, tempDir } from '../../support/index.js';

let postgres;
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres.stop());

describe.each([
  ['in a folder', () => openStore(tempDir())],
  ['in PostgreSQL', async () => openStore(await postgres.database())],
])('entities %s', (_, open) => {
  onOneNode(() => createWorld(open, { virtual: false }));
  acrossNodes(() => createWorld(open, { virtual: false }));
});

describe('a store in PostgreSQL', () => {
  const run = async (url, text) => {
    const client = new pg.Client(url);
    await client.connect();
    return client.query(text).finally(() => client.end());
  };

  for (const { title, run } of storeContract(() => openStore(postgres.url))) test(title, run);

  test('is set up by many that open it at once, whatever isolation the database has by default', async () => {
    const url = await postgres.database();
    await run(url, `ALTER DATABASE ${url.split('/').at(-1)} SET default_transaction_isolation = 'serializable'`);
    const stores = await Promise.all(Array.from({ length: 8 }, () => openStore(url)));
    await Promise.all(stores.map((store) => store.close()));
    for (const check of storeContract(() => openStore(url))) await check.run();
  });

  test('does not let a client that was cut off inside a commit keep a shard from its next owner', async () => {
    await using store = await openStore(postgres.url);
    const stuck = new pg.Client(postgres.url).on('error', () => {});
    await stuck.connect();
    await stuck.query(`BEGIN; SELECT whitebeam_commit('stuck', '{}', '{}', NULL, NULL, NULL)`);
    const take = () => store.lease('stuck', { holder: 'next', duration: 5000, note: '', release: [], take: [0] }, 600);
    const { shards } = await take().catch(take);
    expect(shards).toEqual([{ shard: 0, holder: 'next', epoch: 1 }]);
    await expect(stuck.query('COMMIT')).rejects.toThrow();
  });

  test('from a later release is refused', async () => {
    const url = await postgres.database();
    await (await openStore(url)).close();
    await run(url, 'UPDATE whitebeam_layout SET version = 2');
    await expect(openStore(url)).rejects.toMatchObject({ code: 'unreadable' });
  });

  test('that is not there is named without its password', async () => {
    const port = await freePort();
    const error = await failure(openStore(`postgres://me:secret@127.0.0.1:${port}/db?password=secret`));
    expect(error.code).toBe('store_unavailable');
    expect(error.message).toContain(`at postgres://127.0.0.1:${port}/db: connect ECONNREFUSED`);
  });
});
