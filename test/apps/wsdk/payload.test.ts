import { randomBytes } from 'node:crypto';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { WARCRecord } from 'whitebeam/wsdk';
import { Zstd } from '#dist/apps/wsdk/compression/zstd/zstd.js';
import { inChunks } from './helpers.js';

const bytes = (text) => Buffer.from(text, 'latin1');
const response = (headers, payload) =>
  new WARCRecord({ type: 'response', targetUri: 'http://a.test/', http: { status: 200, headers }, payload });
const coded = (coding, payload) => response({ 'Content-Encoding': coding }, payload).payload();
const gather = async (pieces) => {
  const all = [];
  for await (const piece of pieces) all.push(piece);
  return all;
};

describe('codings', () => {
  const STORED = [';(function () {})();', '3', '{"a":1}', 'x^2', '\x89PNG\r\n\x1a\n\0\0', 'caf\xe9 noir '.repeat(999)];

  test.each(['br', 'deflate', 'gzip', 'zstd', 'compress', 'gzip, br'])(
    'a body stored decoded under %s',
    async (coding) => {
      for (const body of STORED.map(bytes)) expect(await coded(coding, body)).toEqual(body);
    },
  );

  test('text of any length is told from its compressed forms', async () => {
    const forms = [
      ['br', brotliCompressSync],
      ['br', (text) => brotliCompressSync(text, { params: { 1: 0 } })],
      ['deflate', deflateRawSync],
      ['deflate', (text) => deflateRawSync(text, { level: 0 })],
      ['deflate', deflateSync],
    ];
    const texts = fc.string({ size: 'max', maxLength: 400 }).map(bytes);
    const property = fc.asyncProperty(texts, fc.constantFrom(...forms), async (text, [coding, compress]) => {
      expect(await coded(coding, compress(text))).toEqual(text);
      if (text.length > 3) expect(await coded(coding, text)).toEqual(text);
    });
    await fc.assert(property, { numRuns: 100 });
  });

  test.each([300, 5000])('br that holds %i bytes of text as they are is undone', async (size) => {
    const text = Buffer.alloc(size, 'Text. ');
    const header = Buffer.alloc(3);
    header.writeUIntLE(0x80000b + ((size - 1) << 7), 0, 3);
    expect(await coded('br', Buffer.concat([header, text, Buffer.of(3)]))).toEqual(text);
  });

  test.each(['UTF-8', 'binary', 'text/html; charset=utf-8'])('%s is no coding', async (word) => {
    expect(String(await coded(word, 'hello'))).toBe('hello');
    expect(String(await coded(`x-gzip, ${word}`, gzipSync('hello')))).toBe('hello');
  });

  test.each(['\r\n', '<!-- cached -->', '\x1f'])('%j after a gzip stream is passed over', async (rest) => {
    const body = Buffer.concat([gzipSync('hel'), gzipSync('lo'), bytes(rest)]);
    expect(String(await coded('gzip', body))).toBe('hello');
    expect(String(await coded('gzip', inChunks(body, [3])))).toBe('hello');
  });

  test('zstd is undone, and fails when it is cut', async () => {
    const text = randomBytes(1_500_000);
    const frames = Buffer.concat(await gather(new Zstd().compress([text])));
    expect((await coded('zstd', frames)).equals(text)).toBe(true);
    await expect(coded('zstd', frames.subarray(0, -9))).rejects.toMatchObject({ code: 'bad_payload' });
  });

  test.each([
    ['br', bytes('\x06\x01\x02\x03\xff')],
    ['deflate', bytes('\x03\0\x01\x02')],
    ['gzip', deflateSync('hello')],
    ['gzip', gzipSync('hello').fill(0, 18, 20)],
    ['br', gzipSync('hello')],
    ['compress', bytes('\x1f\x9d\x90h\xca')],
  ])('other bytes under %s are an error', (coding, body) =>
    expect(coded(coding, body)).rejects.toMatchObject({ code: 'bad_payload' }),
  );
});

test('an unchunked body that begins with 0 is not taken for an empty one', async () => {
  const payload = async (body) => String(await response({ 'Transfer-Encoding': 'chunked' }, body).payload());
  for (const body of ['0\n', '0\r\n1\r\n2\r\n']) expect(await payload(body)).toBe(body);
  for (const body of ['0\r\n\r\n', '0\r\n', '0\n\n', '0\r\nX: y\r\n\r\n']) expect(await payload(body)).toBe('');
});

test('a head that cannot be read is not handed over as the page', async () => {
  const record = response({ Cookie: 'x'.repeat(300_000) }, 'page');
  await expect(record.payload()).rejects.toMatchObject({ code: 'bad_payload' });
});

describe('text', () => {
  const LATE = `<script>"<meta charset=koi8-r>"</script><meta charset=windows-1251>`;

  test.each([
    ['text/html; charset=latin1', '\x93\x9d\x80', '“\x9d€'],
    ['text/html; charset=latin-1', '\x80', '€'],
    ['text/html; charset=iso-8859-9', '\x93\xf0', '“ğ'],
    ['text/html; charset=gb2312', '\x81\x40\x94\x39\xfc\x36', '丂😀'],
    ['text/html; charset=shift_jis', '\\\x87\x40', '\\①'],
    ['text/html; charset=euc-jp', '\xad\xa1', '①'],
    ['text/plain; charset=cp850', '\x82', 'é'],
    ['text/plain; a="charset=koi8-r"; charset=utf-8', '\xc3\xa9', 'é'],
    ['text/plain; charset=latin1', '\xef\xbb\xbf\xc3\xa9', 'é'],
    ['text/plain; charset=utf-16', '\xe9\0', 'é'],
    ['text/plain', '<meta charset=koi8-r>\xc3\xa9', 'é'],
    ['text/plain', `${'a'.repeat(70_000)}caf\xe9`, 'café'],
    ['text/html; charset=none', '<meta charset="x-cp1251">\xec', 'м'],
    ['text/html', '<!-- <meta charset=koi8-r> --><meta name=a content="charset=koi8-r">\xc3\xa9', 'é'],
    ['text/html', '<meta charset=utf-16>\xc3\xa9', 'é'],
    ['text/html', `${' '.repeat(2000)}${LATE}\xec`, 'м'],
    ['application/xml', '<?xml version="1.0" encoding="koi8-r"?>\xcd', 'м'],
    ['text/css', '@charset "koi8-r";\xcd', 'м'],
  ])('%s, case %#', async (type, body, ending) => {
    const text = await response({ 'Content-Type': type }, bytes(body)).text();
    expect(text.slice(-ending.length)).toBe(ending);
    const pieces = await gather(response({ 'Content-Type': type }, inChunks(bytes(body), [1, 999])).textStream());
    expect(pieces.join('')).toBe(text);
  });

  test('bytes that mean nothing are an error at their offset, unless they are ignored', async () => {
    const record = response({ 'Content-Type': 'text/plain; charset=euc-jp' }, bytes('a\xad\xa1\xa1 b'));
    await expect(record.text()).rejects.toMatchObject({ name: 'ConversionError', code: 'illegal_sequence', offset: 3 });
    expect(await record.text({ mode: 'ignore' })).toBe('a① b');
  });
});
