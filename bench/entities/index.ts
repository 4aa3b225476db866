import { strictEqual } from 'node:assert';
import { mkdtempSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { open } from 'lmdb';
import pg from 'pg';
import { defineEntity, openStore } from '../../behaviours/entities/index.js';
import { reply } from '../../index.js';
import { liveBytes, seconds } from '../support/measure.js';
import { startPostgres } from '../support/postgres.js';
import type { Context, Figures, Suite, Workload } from '../support/suite.js';

const WARM_UP = 1000;
const DURATION = 1500;

const Counter = {
  init: () => ({ count: 0 }),
  handleCall: { add: (n: number, { count }: { count: number }) => reply(count + n, { count: count + n }) },
};

export default {
  title: 'Durable entities',
  async setup({ dir }) {
    const postgres = await startPostgres();
    writeFileSync(join(dir, 'url'), postgres.url);
    return () => postgres.stop();
  },
  workloads: [
    versus(
      'postgres',
      2,
      (at) => calls(urlIn(at), 1000, 64),
      'one UPDATE each',
      (at) => updates(at, 1000, 64),
    ),
    versus(
      'postgres-ids',
      0,
      (at) => calls(urlIn(at), 1000, 64, true),
      'one UPDATE each',
      (at) => updates(at, 1000, 64),
    ),
    versus(
      'postgres-hot-key',
      10,
      (at) => calls(urlIn(at), 1, 100),
      'one UPDATE each',
      (at) => updates(at, 1, 1),
    ),
    versus(
      'folder',
      0.7,
      (at) => calls(folderIn(at), 1000, 64),
      'batched puts',
      (at) => puts(at, 1000, 64),
    ),
    versus(
      'folder-1000-callers',
      0.7,
      (at) => calls(folderIn(at), 1000, 1000),
      'batched puts',
      (at) => puts(at, 1000, 1000),
    ),
    versus(
      'folder-hot-key',
      10,
      (at) => calls(folderIn(at), 1, 100),
      'one commit each',
      (at) => puts(at, 1, 1),
    ),
    {
      name: 'million-keys',
      unit: 'MB grown',
      better: 'lower',
      runs: 1,
      contestants: { entities: millionKeys },
      targets: [{ limit: 5 }],
    },
  ],
} satisfies Suite;

type Rate = (context: Context) => Promise<number>;

function versus(name: string, ratio: number, entities: Rate, peer: string, theirs: Rate): Workload {
  const targets = ratio > 0 ? [{ peer, ratio }] : [];
  return { name, unit: 'calls/s', runs: 5, contestants: { entities, [peer]: theirs }, targets };
}

async function calls(place: string, keys: number, callers: number, withIds = false): Promise<number> {
  await using store = await openStore(place);
  await using counters = await defineEntity({ name: `counter ${process.pid}`, ...Counter }).start({ store });
  let made = 0;
  const figure = await throughput(keys, callers, (key) =>
    counters.get(key).call('add', 1, (made++, withIds) ? { id: `request-${made}` } : undefined),
  );
  const counts = await Promise.all(namesOf(keys).map((key) => counters.get(key).call('add', 0)));
  strictEqual(
    counts.reduce((a, b) => a + b),
    made,
  );
  return figure;
}

/** A prepared statement, with a connection for each caller. One key is fastest with one caller, who waits for no lock. */
async function updates(context: Context, keys: number, callers: number): Promise<number> {
  const pool = new pg.Pool({ connectionString: urlIn(context), max: callers });
  const table = `plain_${process.pid}`;
  await pool.query(`CREATE TABLE ${table} (key text PRIMARY KEY, count int NOT NULL)`);
  await pool.query(`INSERT INTO ${table} SELECT unnest($1::text[]), 0`, [namesOf(keys)]);
  const text = `UPDATE ${table} SET count = count + 1 WHERE key = $1`;
  return throughput(keys, callers, (key) => pool.query({ name: 'add', text, values: [key] })).finally(() => pool.end());
}

/** The library batches the puts of one turn of the event loop. As in the store, a put resolves when it is on the disk. */
async function puts(context: Context, keys: number, callers: number): Promise<number> {
  const database = open({ path: folderIn(context), noSubdir: false, overlappingSync: false });
  let count = 0;
  return throughput(keys, callers, (key) => database.put(key, { count: ++count })).finally(() => database.close());
}

/** How much more the heap holds after the last key than after the first tenth. */
async function millionKeys(context: Context): Promise<Figures> {
  await using store = await openStore(folderIn(context));
  await using counters = await defineEntity({ name: 'counter', ...Counter }).start({ store });
  const heaps: number[] = [];
  let next = 0;
  const elapsed = await seconds(async () => {
    for (let end = 100_000; end <= 1_000_000; end += 100_000) {
      await inParallel(1000, async () => {
        while (next < end) await counters.get(`key-${next++}`).call('add', 1);
      });
      heaps.push((await liveBytes()) / 1e6);
    }
  });
  return { value: Math.max(...heaps) - heaps[0]!, 'MB in all': heaps.at(-1)!, 'keys/s': next / elapsed };
}

/** Each caller waits for its answer, and then takes the next key in turn. */
async function throughput(keys: number, callers: number, call: (key: string) => Promise<unknown>): Promise<number> {
  const names = namesOf(keys);
  let next = 0;
  const during = (duration: number): Promise<unknown> => {
    let going = true;
    setTimeout(() => (going = false), duration);
    return inParallel(callers, async () => {
      while (going) await call(names[next++ % keys]!);
    });
  };
  await during(WARM_UP);
  const before = next;
  const elapsed = await seconds(() => during(DURATION));
  return (next - before) / elapsed;
}

function inParallel(count: number, work: () => Promise<void>): Promise<unknown> {
  return Promise.all(Array.from({ length: count }, work));
}

function namesOf(keys: number): string[] {
  return Array.from({ length: keys }, (_, index) => `key-${index}`);
}

function urlIn({ dir }: Context): string {
  return readFileSync(join(dir, 'url'), 'utf8');
}

function folderIn({ dir }: Context): string {
  return mkdtempSync(join(dir, 'store-'));
}
