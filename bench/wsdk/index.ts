import { deepStrictEqual, strictEqual } from 'node:assert';
import { randomBytes } from 'node:crypto';
import { readFile, rm, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { type Context, peakMegabytes, seconds, type Suite, type Workload } from '../support/index.js';
import { type Page, pages } from './corpus.js';
import type { Side } from './side.js';

const MEGABYTES = 200;
/** Members are compressed one by one, so repeating the pages helps neither side, and shortens the set-up. */
const COPIES = 10;
const HUGE = 2 * 1024 ** 3;

export default {
  title: `wsdk beside warcio.js, on ${MEGABYTES} MB of pages (before compression) with a gzip member each`,
  async setup({ dir }) {
    const path = join(dir, 'corpus.warc.gz');
    await (await import('./wsdk.js')).side.write(path, pages((MEGABYTES * 1e6) / COPIES));
    await writeFile(path, Array<Buffer>(COPIES).fill(await readFile(path)));
  },
  workloads: [
    beside('read', 3.5, 9, async (side, dir, { size }) =>
      strictEqual(await side.read(join(dir, 'corpus.warc.gz')), size),
    ),
    beside('index', 3, 9, async (side, dir, { all }) =>
      strictEqual(await side.index(join(dir, 'corpus.warc.gz')), all.length),
    ),
    beside('write', 1.5, 3, (side, dir, { all }) => side.write(join(dir, `${process.pid}.warc.gz`), all)),
    {
      name: 'huge',
      unit: 'MB',
      better: 'lower',
      runs: 1,
      contestants: { wsdk: hugeRecord },
      targets: [{ limit: 200 }],
    },
  ],
} satisfies Suite;

function corpus() {
  const all = Array<Page[]>(COPIES)
    .fill([...pages((MEGABYTES * 1e6) / COPIES)])
    .flat();
  return { all, size: all.reduce((sum, { body }) => sum + body.length, 0) };
}

// Each side is loaded only in the process that measures it.
function beside(
  name: string,
  ratio: number,
  runs: number,
  work: (side: Side, dir: string, expected: ReturnType<typeof corpus>) => Promise<void>,
): Workload {
  const measure = async ({ side }: { side: Side }, dir: string): Promise<number> => {
    const expected = corpus();
    return MEGABYTES / (await seconds(() => work(side, dir, expected)));
  };
  return {
    name,
    unit: 'MB/s',
    runs,
    targets: [{ peer: 'warcio.js', ratio }],
    contestants: {
      wsdk: async ({ dir }) => measure(await import('./wsdk.js'), dir),
      'warcio.js': async ({ dir }) => measure(await import('./warcio.js'), dir),
    },
  };
}

/** The peak memory of writing a 2 GiB record from a stream with gzip, then reading it and verifying its digests. */
async function hugeRecord({ dir }: Context): Promise<number> {
  const { check, read, write } = await import('../../apps/wsdk/index.js');
  const path = join(dir, 'huge.warc.gz');
  const chunk = Buffer.alloc(65_536, randomBytes(64));
  function* payload(): Generator<Buffer> {
    for (let size = 0; size < HUGE; size += chunk.length) yield chunk;
  }
  const writer = await write(path);
  await writer.write({ type: 'resource', targetUri: 'urn:huge', payload: payload() });
  await writer.close();
  const found = [];
  for await (const record of read(path)) found.push([record.contentLength, await check(record)]);
  deepStrictEqual(found, [[HUGE, []]]);
  await rm(path);
  return peakMegabytes();
}
