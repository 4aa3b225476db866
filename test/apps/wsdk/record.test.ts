import { createHash } from 'node:crypto';
import { brotliCompressSync, deflateRawSync, deflateSync, gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { check, isValid, read, surt, validate, WARCHeader, WARCRecord } from 'whitebeam/wsdk';
import { inChunks, raw } from './helpers.js';

const response = (headers, payload, fields?) =>
  new WARCRecord({
    type: 'response',
    targetUri: 'http://a.test/',
    http: { status: 200, headers },
    payload,
    headers: fields,
  });
const chunked = (bytes) =>
  Buffer.concat(
    [
      ...[...inChunks(bytes, [11]), Buffer.alloc(0)].flatMap((part) => [
        `${part.length.toString(16)};x\r\n`,
        part,
        '\r\n',
      ]),
    ].map((part) => Buffer.from(part)),
  );
const TEXT = Buffer.from('some text, '.repeat(20));

test('a header is a dictionary that ignores case, with typed accessors and defaults', () => {
  const h = new WARCHeader({ 'WARC-Type': 'response', 'Content-Length': '42', 'X-Two': ['a', 'b'] });
  expect([h.get('warc-TYPE'), h.type, h.contentLength, h.get('Content-Type', 'none')]).toEqual([
    'response',
    'response',
    42,
    'none',
  ]);
  expect([h.keys(), h.values()]).toEqual([
    ['warc-type', 'content-length', 'x-two', 'x-two'],
    ['response', '42', 'a', 'b'],
  ]);
  expect(h.set('x-two', 'c').getAll('X-Two')).toEqual(['c']);
  expect(new WARCHeader({ 'WARC-Type': 'response' }, { defaults: true })).toMatchObject({
    recordId: expect.stringMatching(/^<urn:uuid:[\da-f-]{36}>$/),
    date: expect.stringMatching(/^[\d-]{10}T[\d:]{8}Z$/),
    contentType: 'application/http; msgtype=response',
  });
  expect(new WARCRecord({ payload: 'helloworld', headers: { 'WARC-Type': 'response' } })).toMatchObject({
    contentLength: 10,
  });
});

test.each([
  ['response', { 'WARC-Filename': 'a' }, 'forbidden_field'],
  ['warcinfo', {}, 'forbidden_field'],
  ['revisit', {}, 'missing_field'],
  ['revisit', { 'WARC-Profile': 'http://netpreserve.org/warc/1.1/revisit/identical-payload-digest' }, 'missing_field'],
  ['continuation', { 'WARC-Segment-Number': 1, 'WARC-Segment-Origin-ID': '<urn:x:1>' }, 'bad_field'],
  ['resource', { 'WARC-Date': '2023-02-30T00:00:00Z' }, 'bad_field'],
  ['resource', { 'WARC-Record-ID': 'urn:x:1' }, 'bad_field'],
  ['resource', { 'Content-Type': ['a/b', 'c/d'] }, 'repeated_field'],
  ['resource', { 'Content-Length': 5 }, 'wrong_length'],
  ['resource', { 'WARC-Date': '2024-01-01T00:00:00.123456789Z', 'WARC-Concurrent-To': ['<a:1>', '<a:2>'] }, undefined],
  ['unheard-of', { 'X-Anything': 'goes' }, undefined],
])('validates a %s with %j', (type, headers, code) => {
  const record = new WARCRecord({ type, targetUri: 'urn:x', headers });
  expect([validate(record)[0]?.code, isValid(record)]).toEqual([code, code === undefined]);
});

test.each([
  ['gzip', gzipSync],
  ['deflate', deflateSync],
  ['deflate', deflateRawSync],
  ['br', brotliCompressSync],
])('decodes a chunked %s payload, and refuses one that stops short', async (coding, compress) => {
  const headers = { 'Transfer-Encoding': 'chunked', 'Content-Encoding': coding };
  expect(await response(headers, inChunks(chunked(compress(TEXT)), [3])).payload()).toEqual(TEXT);
  expect(await response(headers, chunked(compress(TEXT))).payload({ decode: false })).toEqual(compress(TEXT));
  const short = chunked(compress(TEXT).subarray(0, -3));
  await expect(response(headers, short).payload()).rejects.toMatchObject({ code: 'bad_payload' });
  const part = await response(headers, short, { 'WARC-Truncated': 'time' }).payload();
  expect(part).toEqual(TEXT.subarray(0, part.length));
});

test('takes a body that was stored decoded under its old headers', async () => {
  expect(await response({ 'Transfer-Encoding': 'chunked', 'Content-Encoding': 'gzip' }, TEXT).payload()).toEqual(TEXT);
});

test('stops decompressing at the limit', async () => {
  const bomb = response({ 'Content-Encoding': 'gzip' }, Buffer.concat(Array(10_000).fill(gzipSync(Buffer.alloc(1e6)))));
  await expect(bomb.payload({ maxSize: 2e6 })).rejects.toMatchObject({ code: 'too_large' });
});

test('malformed HTTP is read, and leaves the record valid', async () => {
  const block = 'HTTP/1.1 200 \nSet-Cookie : a\nno colon\nSet-Cookie: b\x01\nX: caf\xe9\n\nbody';
  const record = await read(raw(block, { type: 'response' })).read();
  const { status, headers } = await record.http();
  expect([status, headers.getAll('set-cookie'), headers.get('x'), headers.size]).toEqual([
    200,
    ['a', 'b\x01'],
    'café',
    4,
  ]);
  expect([await record.text(), await check(record)]).toEqual(['body', []]);
});

test.each([
  ['text/plain; charset=Shift_JIS', '\x93\xfa\x96\x7b', '日本'],
  ['text/html', '<meta charset="koi8-r">\xc4\xc1', '<meta charset="koi8-r">да'],
  ['text/html; charset="iso-8859-1"', '\x93é\x94', '“é”'],
  ['text/plain; charset=utf-8', '\xff\xfeh\0i\0', 'hi'],
  ['text/plain', 'caf\xc3\xa9', 'café'],
  ['text/plain', 'caf\xe9', 'café'],
  ['text/plain; charset=none', 'caf\xe9', 'café'],
  ['text/plain; charset=sjis', '\x87\x40', '①'],
  ['text/plain; charset=gb2312', '\x81\x40', '丂'],
  ['text/plain; charset=euc-kr', '\x81\x41', '갂'],
])('decodes text sent as %s', async (type, bytes, text) => {
  expect(await response({ 'Content-Type': type }, Buffer.from(bytes, 'latin1')).text()).toBe(text);
});

test('verifies digests in any spelling, and tells a legacy match', async () => {
  const codes = async (digest, body = TEXT) =>
    (await check(response({ 'Transfer-Encoding': 'chunked' }, chunked(body), { 'WARC-Payload-Digest': digest }))).map(
      ({ code }) => code,
    );
  for (const [label, algorithm] of [
    ['SHA-1', 'sha1'],
    ['md5', 'md5'],
    ['sha256', 'sha256'],
  ]) {
    for (const encoding of ['hex', 'base64', 'base64url']) {
      const digest = `${label}:${createHash(algorithm).update(TEXT).digest(encoding)}`;
      expect([await codes(digest), await codes(digest, Buffer.from('other'))]).toEqual([[], ['digest_mismatch']]);
    }
  }
  expect(await codes('md5:2QOYZWMPACZAJ2MABGMOZ6CCPY======', Buffer.alloc(0))).toEqual([]);
  expect(await codes(`sha1:${createHash('sha1').update(chunked(TEXT)).digest('hex')}`)).toEqual(['legacy_digest']);
});

test('makes SURT keys', () => {
  const keys = [
    'https://www.Example.com/A?b=2&a=1',
    'http://u:p@www2.a.test:80/#x',
    'http://a.test:8080',
    'dns:A.test',
  ].map(surt);
  expect(keys).toEqual(['com,example)/a?a=1&b=2', 'test,a)/', 'test,a:8080)/', 'dns:A.test']);
});
