import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, truncateSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { index, pack, write } from 'whitebeam/wsdk';
import { runBin, tempDir, testRuntime } from '../../support/index.js';
import { inChunks, resource, scan, tempFile } from './helpers.js';

const dictionary = readFileSync(new URL('fixtures/zstd.dictionary', import.meta.url));

async function archive(path, numbers, options?) {
  await using writer = await write(path, options);
  return await writer.writeAll(numbers.map((n) => resource(n)));
}

describe.each([[{}], [{ dictionary }]])('zstd, case %#', (options) => {
  test('is read from the start, from an offset and as a stream, and is appended to', async () => {
    const path = tempFile('a.warc.zst');
    const places = [...(await archive(path, [0, 1], options)), ...(await archive(path, [2]))];
    const found = await scan(path);
    expect(found.blocks).toEqual(['body 0', 'body 1', 'body 2']);
    expect(found.records).toMatchObject(places.map(({ offset, length }) => ({ offset, length, seekable: true })));
    expect((await scan(path, places[2].offset)).blocks).toEqual(['body 2']);
    expect((await scan(inChunks(readFileSync(path), [3, 50]), places[1].offset)).blocks).toEqual(['body 1', 'body 2']);
  });

  test('holds a record of several frames', async () => {
    const [path, payload] = [tempFile('a.warc.zst'), randomBytes(2_500_000).toString('hex')];
    await using writer = await write(path, options);
    const places = await writer.writeAll([resource(0, payload), resource(1)]);
    const { blocks, records } = await scan(path);
    expect(blocks[0] === payload).toBe(true);
    expect(records).toMatchObject(places.map(({ offset, length }) => ({ offset, length })));
  });

  test('cut anywhere gives only whole records, and a writer mends it', async () => {
    const path = tempFile('a.warc.zst');
    const [first, second] = await archive(path, [0, 1], options);
    const bytes = readFileSync(path);
    for (let size = 1; size < bytes.length; size += size < first.offset - 20 && size > 20 ? 97 : 1) {
      const { blocks, error } = await scan(bytes.subarray(0, size));
      expect(blocks, `at ${size}`).toEqual(size < second.offset ? [] : ['body 0']);
      if (size !== first.offset && size !== second.offset) expect(error?.code).toMatch(/truncated|damaged/);
    }
    truncateSync(path, first.offset + 30);
    await archive(path, [2], { runtime: testRuntime().runtime });
    expect((await scan(path)).blocks).toEqual(['body 2']);
  });

  test('with a changed byte fails, and resumes at the next record', async () => {
    const path = tempFile('a.warc.zst');
    const [, second, third] = await archive(path, [0, 1, 2], options);
    const bytes = readFileSync(path);
    bytes[third.offset - 1] ^= 1;
    expect(await scan(bytes)).toMatchObject({ blocks: ['body 0'], error: { code: 'damaged', offset: second.offset } });
    expect((await scan(bytes, { resume: true })).blocks).toEqual(['body 0', 'body 2']);
  });
});

test.each(['a.wacz', 'a.warc.bz2'])('a plain archive is not written under the name %s', async (name) => {
  const path = tempFile(name);
  await expect(write(path)).rejects.toMatchObject({ code: 'badarg' });
  expect(readdirSync(dirname(path))).toEqual([]);
});

describe('WACZ', () => {
  async function packed() {
    const paths = [tempFile('a.warc.gz'), tempFile('a.warc.gz'), tempFile('b.warc')];
    for (const [n, path] of paths.entries()) await archive(path, [2 * n, 2 * n + 1]);
    const wacz = tempFile('all.wacz');
    await pack(wacz, paths, { title: 'All' });
    return wacz;
  }

  test('gives the records of each file, and each again by its entry and offset', async () => {
    const wacz = await packed();
    const bodies = [0, 1, 2, 3, 4, 5].map((n) => `body ${n}`);
    expect([(await scan(wacz)).blocks, (await scan(readFileSync(wacz))).blocks]).toEqual([bodies, bodies]);
    const again = [];
    for await (const { filename, offset } of index(wacz))
      again.push((await scan(wacz, { entry: filename, offset })).blocks[0]);
    expect(again).toEqual(bodies);
    expect((await scan(wacz, 5)).error.message).toMatch(/needs the entry.*a-2.warc.gz/);
    expect((await scan([readFileSync(wacz)])).error.code).toBe('not_seekable');
    expect((await scan(readFileSync(wacz).subarray(0, -40))).error.code).toBe('damaged');
  });

  test('is checked against its manifest', async () => {
    const wacz = await packed();
    const changed = tempFile('changed.wacz');
    writeFileSync(changed, readFileSync(wacz, 'latin1').replace('All Pages', 'No  Pages'), 'latin1');
    const { stdout } = await runBin('wsdk', ['check', wacz, changed]);
    expect(stdout).toMatch(/6 records, 0 errors.*\n.*pages.jsonl" does not match.*\n.*6 records, 1 error/);
  });

  test('is not made of a damaged file, a zstd one, or over another', async () => {
    const dir = tempDir({ 'old.wacz': 'old' });
    const [cut, zstd] = [join(dir, 'cut.warc.gz'), join(dir, 'a.warc.zst')];
    truncateSync(cut, (await archive(cut, [0, 1]))[1].offset + 30);
    await archive(zstd, [0]);
    await expect(pack(join(dir, 'new.wacz'), [cut])).rejects.toMatchObject({ code: 'truncated' });
    await expect(pack(join(dir, 'new.wacz'), [zstd])).rejects.toMatchObject({ code: 'wrong_format' });
    await expect(pack(join(dir, 'old.wacz'), [zstd])).rejects.toMatchObject({ code: 'already_exists' });
    expect(readdirSync(dir)).toEqual(['a.warc.zst', 'cut.warc.gz', 'old.wacz']);
  });
});
