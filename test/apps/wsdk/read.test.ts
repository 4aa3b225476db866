import { randomBytes } from 'node:crypto';
import { PassThrough } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { close, open, read, validate } from 'whitebeam/wsdk';
import { inChunks, raw, scan, tempFile } from './helpers.js';

const plain = (...records) => Buffer.concat(records);
const zipped = (...records) => Buffer.concat(records.map((record) => gzipSync(record)));
const LAYOUTS = [
  ['plain', plain],
  ['gzip', zipped],
];

test('steps through a file as the original does, and as a file object', async () => {
  const path = tempFile('no-extension', zipped(raw('one'), raw('two')));
  const reader = read(path);
  const [first, second, end] = await Promise.all([read(reader), read(reader), read(reader)]);
  expect([await first.text(), await second.text(), end]).toEqual(['one', 'two', undefined]);
  await close(reader);
  const lengths = [];
  for await (const record of open(path)) lengths.push(record.get('content-length'));
  expect(lengths).toEqual(['3', '3']);
});

test.each(LAYOUTS)('a slightly wrong length or trailer warns and keeps the next record: %s', async (_, join) => {
  const wrong = [-3, -1, 2, 4, 9].map((by) => ({ length: 10 + by }));
  for (const options of [...wrong, { trailer: '' }, { trailer: '\n' }]) {
    const bytes = join(raw('0123456789', options), raw('next'));
    const { records, blocks, error } = await scan(bytes);
    expect([error, blocks[1], records[0].warnings.length]).toEqual([undefined, 'next', 1]);
    expect((await scan(bytes, records[1].offset)).blocks).toEqual(['next']);
  }
});

test.each(LAYOUTS)('resumes after damage and says what it skipped: %s', async (_, join) => {
  for (const bad of [Buffer.from('no record at all\n'), raw('x', { length: 1e6 }), raw('x', { length: -1 })]) {
    const bytes = join(raw('one'), bad, raw('three'));
    const offset = join(raw('one')).length;
    expect(await scan(bytes)).toMatchObject({ blocks: ['one'], error: { offset } });
    for (const source of [tempFile('a', bytes), inChunks(bytes, [50])]) {
      const skipped = [{ offset, length: join(bad).length }];
      expect(await scan(source, { resume: true })).toMatchObject({
        blocks: ['one', 'three'],
        error: undefined,
        skipped,
      });
    }
  }
});

test('a cut is an error even when resuming', async () => {
  const bytes = zipped(raw('one'), raw('two')).subarray(0, -20);
  expect(await scan(bytes, { resume: true })).toMatchObject({ blocks: ['one'], error: { code: 'truncated' } });
});

test('refuses an endless header, and a false length, without reading on', async () => {
  function* endless() {
    for (yield Buffer.from('WARC/1.0\r\nX: '); ;) yield Buffer.alloc(4096, 'a');
  }
  expect((await scan(Buffer.from('WARC/1.0\rA: b\r\r'))).error.code).toBe('damaged');
  expect((await scan(endless())).error.code).toBe('header_too_large');
  expect((await scan(raw('x', { length: 2 ** 50 }))).error.message).toContain(
    'expected 1125899906842624 bytes, found 5',
  );
  expect((await scan(Buffer.from('<html>'))).error.message).toContain('expected a WARC or ARC record, found "<html>"');
});

test('a large block streams, once, and its member is measured exactly', async () => {
  const members = [gzipSync(raw(randomBytes(5e6)), { level: 0 }), gzipSync(raw('next'))];
  const reader = read(tempFile('a', Buffer.concat(members)));
  const record = await reader.read();
  let size = 0;
  for await (const chunk of record.blockStream()) size += chunk.length;
  expect([size, record.length, (await reader.read()).offset]).toEqual([5e6, members[0].length, members[0].length]);
  await expect(record.block()).rejects.toMatchObject({ code: 'consumed' });
  await reader.close();
});

test.each(LAYOUTS)('delivers from a live stream at once, and stops on a signal: %s', async (_, join) => {
  const stream = new PassThrough();
  const controller = new AbortController();
  const reader = read(stream, { signal: controller.signal });
  stream.write(join(raw('one')));
  expect(await (await reader.read()).text()).toBe('one');
  const waiting = reader.read();
  setImmediate(() => controller.abort('enough'));
  await expect(waiting).rejects.toBe('enough');
  expect(stream.destroyed).toBe(true);
});

test('a record of a file gzipped as a whole is reached by its decompressed offset', async () => {
  const bytes = gzipSync(plain(raw('one'), raw('two')));
  const { records } = await scan(bytes);
  expect(records[1]).toMatchObject({ offset: raw('one').length, seekable: false });
  expect((await scan(bytes, records[1].offset)).blocks).toEqual(['two']);
  expect((await scan(bytes, 7)).error.message).toContain('offset 7: no record begins here');
});

test('reads bare LFs, folds and a byte-order mark, and validation reports them', async () => {
  const text = raw('one', { more: 'X-Long: a\r\n\tb\r\n' }).toString().replaceAll('\r', '');
  const { records } = await scan(Buffer.from(`\ufeff${text}`));
  expect(records[0].get('x-long')).toBe('a b');
  expect(validate(records[0])).toContainEqual(expect.objectContaining({ code: 'bare_lf', severity: 'error' }));
});

test('ARC: any version-block length near the truth, and spaces in a URL', async () => {
  const block = '1 0 x\nURL IP-address Archive-date Content-type Archive-length\n\n';
  for (const length of [0, ...[-3, -2, -1, 0, 1].map((by) => block.length + by)]) {
    const text = `filedesc://a 0.0.0.0 20240101000000 text/plain ${length}\n${block}http://a.test/b c 192.0.2.1 20240101000000 text/plain 2\nhi\n`;
    const { records, blocks, error } = await scan(Buffer.from(text));
    expect([error, records[1]?.targetUri, blocks[1]]).toEqual([undefined, 'http://a.test/b c', 'hi']);
  }
});

test('offsets stay exact when a stored block holds what looks like gzip members', async () => {
  const inner = ['a', 'b', ''].map((text) => gzipSync(text).toString('latin1')).join('');
  const texts = Array.from({ length: 600 }, (_, n) => (n % 100 === 50 ? inner : `text ${n}`));
  const members = texts.map((text) => gzipSync(raw(text), { level: 0 }));
  const { records, blocks } = await scan(tempFile('a', Buffer.concat(members)));
  expect([blocks, records.map(({ length }) => length)]).toEqual([texts, members.map(({ length }) => length)]);
});
