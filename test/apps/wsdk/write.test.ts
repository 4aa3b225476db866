import { randomBytes } from 'node:crypto';
import { createReadStream, readdirSync, readFileSync, statSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { createRuntime } from 'whitebeam';
import { createVirtualClock } from 'whitebeam/testing';
import { check, close, open, write } from 'whitebeam/wsdk';
import { inChunks, raw, resource, scan, tempFile } from './helpers.js';

const runtime = createRuntime({ logger: false, clock: createVirtualClock('2020-02-02T02:02:02Z') });

test('creates a file, then appends to it in the compression that it has', async () => {
  const path = tempFile('named.warc', gzipSync(raw('old')));
  const writer = await write(path, { runtime, digest: 'sha256' });
  await write(writer, resource(1));
  await close(writer);
  const file = open(path, 'w');
  await file.writeRecord(resource(2));
  await file.close();
  const { blocks, records } = await scan(path);
  expect([blocks, records[1].date]).toEqual([['old', 'body 1', 'body 2'], '2020-02-02T02:02:02Z']);
  expect(records[1].get('warc-block-digest')).toMatch(/^sha256:[\da-f]{64}$/);
  await expect(writer.write(resource(3))).rejects.toMatchObject({ code: 'closed' });
  await expect(write(path, { format: 'arc' })).rejects.toMatchObject({ code: 'wrong_format' });
});

test.each([
  { type: 'response' },
  { ...resource(1), headers: { 'X-A': 'a\r\nWARC-Type: b' } },
  { ...resource(1), headers: { 'X-A': 'a\n' } },
  { ...resource(1), headers: { 'X A': 'a' } },
  { ...resource(1), headers: { 'X-A': 'a'.repeat(300_000) } },
  { ...resource(1), http: { status: 200, headers: { A: 'a\rb' } } },
  { ...resource(1), http: { status: 200, statusText: 'OK\r\nA: b' } },
  { ...resource(1, ['streamed']), headers: { 'Content-Length': 3 } },
  { ...resource(1), headers: { 'WARC-Block-Digest': `sha1:${'A'.repeat(32)}` } },
])('refuses invalid record %# before writing a byte', async (record) => {
  const path = tempFile();
  await using writer = await write(path);
  await expect(writer.writeAll([resource(0), record])).rejects.toMatchObject({ code: 'invalid_record' });
  expect(statSync(path).size).toBe(0);
});

test('a large stream is stored whole, and one that fails leaves nothing', async () => {
  const path = tempFile('a.warc');
  const big = randomBytes(2_500_000);
  function* failing() {
    yield big;
    throw new Error('gone');
  }
  const writer = await write(path);
  await expect(writer.write(resource(1, failing()))).rejects.toThrow('gone');
  const stored = writer.write(resource(2, inChunks(big, [70_000])));
  await expect(writer.write(resource(3, createReadStream(`${path}.none`)))).rejects.toMatchObject({ code: 'ENOENT' });
  await stored;
  await writer.close();
  const { records } = await scan(path);
  expect([records.length, big.equals(await records[0].block()), await check(records[0])]).toEqual([1, true, []]);
  expect(readdirSync(dirname(path))).toEqual(['a.warc']);
});

test('header bytes, order and repeats survive reading and rewriting', async () => {
  const bytes = raw('x', { more: 'x-Odd: caf\xe9\r\nX-Utf: \xc3\xa0\r\nx-Odd: two\r\n' });
  const path = tempFile('a.warc');
  await using writer = await write(path, { version: '1.0', digest: false });
  await writer.write((await scan(bytes)).records[0]);
  expect(readFileSync(path)).toEqual(bytes);
});

test('writes ARC 2, with the status, type and offset of each response', async () => {
  const path = tempFile('a.arc');
  await using writer = await write(path, { version: '2', runtime });
  const page = {
    type: 'response',
    targetUri: 'http://a.test/b c',
    http: { status: 404, headers: { 'Content-Type': 'text/html; a=b' } },
  };
  const [, { offset }] = await writer.writeAll([resource(1), page]);
  const line = readFileSync(path, 'latin1').slice(offset).split('\n')[0];
  expect(line).toBe(`http://a.test/b%20c 0.0.0.0 20200202020202 text/html 404 - - ${offset} a.arc 56`);
  expect((await scan(path)).records.map(({ version }) => version)).toEqual(['2', '2', '2']);
  await expect(writer.write({ ...page, type: 'request' })).rejects.toMatchObject({ code: 'invalid_record' });
});

test('takes another compression', async () => {
  const invert = (bytes) => Buffer.from(bytes).map((byte) => ~byte);
  const compression = {
    name: 'inverse',
    magic: Buffer.from('INV'),
    async *compress(chunks) {
      yield this.magic;
      for await (const chunk of chunks) yield invert(chunk);
      yield Buffer.of(0);
    },
    async *decompress(input) {
      for (let n = 0; n < 3; n++) await input.read(1);
      for (let byte; (byte = await input.read(1))[0] !== 0;) yield invert(byte);
    },
  };
  const path = tempFile('a.warc.inv');
  await using writer = await write(path, { compression });
  const [, { offset, length }] = await writer.writeAll([resource(1), resource(2)]);
  expect(await scan(path, { compression, offset })).toMatchObject({
    blocks: ['body 2'],
    records: [{ offset, length }],
  });
});

test('a second writer is refused, under any name, until the first closes', async () => {
  const path = tempFile();
  const first = await write(path);
  symlinkSync(path, `${path}.link`);
  await expect(write(`${path}.link`)).rejects.toMatchObject({ code: 'locked' });
  await first.close();
  await close(await write(path));
});

test.each([
  ['plain', (bytes) => bytes],
  ['gzip', gzipSync],
])('moves a torn last record aside: %s', async (_, pack) => {
  const [good, last] = [pack(raw('good')), pack(raw('torn'))];
  for (const tail of [
    ...[1, 12, last.length - 6, last.length - 1].map((cut) => last.subarray(0, cut)),
    Buffer.alloc(99),
  ]) {
    const path = tempFile('a.warc', Buffer.concat([good, tail]));
    await using writer = await write(path, { runtime });
    await writer.write(resource(1));
    expect([writer.torn.offset, readFileSync(writer.torn.movedTo)]).toEqual([good.length, tail]);
    expect(await scan(path)).toMatchObject({ blocks: ['good', 'body 1'], error: undefined });
  }
});

test.each([
  ['a false length in the middle', Buffer.concat([raw('one'), raw('two', { length: 9999 }), raw('three')])],
  ['a cut in a member that holds good records', gzipSync(Buffer.concat([raw('one'), raw('two')])).subarray(0, -4)],
  ['a file that is no archive', Buffer.from('my notes')],
])('cuts nothing else: %s', async (_, bytes) => {
  const path = tempFile('a.warc', bytes);
  await expect(write(path)).rejects.toMatchObject({ code: 'damaged' });
  expect([readFileSync(path), readdirSync(dirname(path))]).toEqual([bytes, ['a.warc']]);
});

test('rotates by size, gives each file its warcinfo, and carries on in the last', async () => {
  const path = tempFile('crawl.warc');
  for (const from of [0, 5]) {
    await using writer = await write(path, { maxSize: 1500, warcinfo: { operator: 'tests' } });
    await expect(write(path, { maxSize: 1500 })).rejects.toMatchObject({ code: 'locked' });
    await Promise.all([0, 1, 2, 3, 4].map((n) => writer.write(resource(from + n))));
  }
  const names = readdirSync(dirname(path));
  expect(names).toEqual([0, 1, 2, 3, 4].map((n) => `crawl-0000${n}.warc`));
  for (const [n, name] of names.entries()) {
    const { records, blocks } = await scan(join(dirname(path), name));
    expect(blocks).toEqual([expect.stringContaining('operator: tests\r\n'), `body ${2 * n}`, `body ${2 * n + 1}`]);
    expect([records[0].get('warc-filename'), records[2].get('warc-warcinfo-id')]).toEqual([name, records[0].recordId]);
  }
});
