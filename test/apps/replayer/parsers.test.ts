import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { atom, charlist, encodeTerm, tuple } from 'whitebeam/cluster';
import { application, defineParser } from 'whitebeam/replayer';
import { testRuntime } from '../../support/runtime.js';
import { accessLine, ownLog, parse, T } from './helpers.js';

const MONKEYS = '\n🐵🙈🙉\n';
const raw = (path) => `GET ${path} HTTP/1.1\r\nHost: h.test\r\n\r\n`;
const harEntry = (path, second) => ({
  startedDateTime: `2023-11-14T23:13:${second}.000+01:00`,
  request: { method: 'GET', url: `http://h.test${path}`, headers: [{ name: ':path', value: '"}]\\' }] },
});
const warcRecord = (type, id, second, block, more = '') =>
  `WARC/1.1\r\nWARC-Type: ${type}\r\nWARC-Record-ID: <urn:${id}>\r\nWARC-Date: 2023-11-14T22:13:${second}Z\r\n${more}` +
  `WARC-Target-URI: http://h.test/\r\nContent-Length: ${Buffer.byteLength(block)}\r\n\r\n${block}\r\n\r\n`;
function diskItem(term) {
  const payload = encodeTerm(term);
  const head = Buffer.alloc(payload.length >= 65_528 ? 24 : 8);
  head.writeUInt32BE(payload.length);
  head.write('bWLA', 4);
  return Buffer.concat([head, payload]);
}
const diskGet = (path, second) =>
  diskItem(tuple(atom('get'), tuple(1700, second, 0), charlist(`http://h.test${path}`)));
const diskLog = (...items) => Buffer.concat([Buffer.of(1, 2, 3, 4, 6, 7, 8, 9), ...items]);

/** The same two requests, a second apart. */
const TEXTS = {
  access_log: accessLine('/é') + accessLine('/b', 21),
  csv_log: 'Nov 14, 2023 22:13:20.000000;/é\nNov 14, 2023 22:13:21.000000;/b\n',
  csv: 'time,url,status\n2023-11-14T22:13:20Z,/é,200\n2023-11-14 17:13:21-05:00,"/b",200\n',
  http_log: `1700000000\n${raw('/é')}1700000001.0\n${raw('/b')}`.replaceAll('\r', ''),
  goreplay: `1 a 1700000000000000000 0\n${raw('/é')}${MONKEYS}1 b 1700000001000000000\n${raw('/b')}`.replaceAll(
    '\r',
    '',
  ),
  har: JSON.stringify({ log: { pages: [{ id: 1 }], entries: [harEntry('/é', 20), harEntry('/b', 21)] } }, null, 1),
  replayer: ownLog([{ url: '/é' }, { url: '/b', at: 1000 }]),
};
const BINARIES = {
  disk_log: diskLog(diskGet('/\xc3\xa9', 0), diskGet('/b', 1)),
  warc: Buffer.from(warcRecord('request', 1, 20, raw('/é')) + warcRecord('request', 2, 21, raw('/b'))),
};
const SAVED = {
  clean: (text) => text,
  'with a byte-order mark': (text) => `\ufeff${text}`,
  'in UTF-16': (text) => Buffer.from(`\ufeff${text}`, 'utf16le'),
  'in UTF-16BE without a mark': (text) => Buffer.from(text, 'utf16le').swap16(),
  'with CRLF': (text) => text.replaceAll('\n', '\r\n'),
  'with CR': (text) => text.replaceAll('\n', '\r'),
  'with blank lines': (text) => `\n\n${text}\n\n`,
  'with a title': (text) => `Requests of 14 November\n${text}`,
  'without the last line end': (text) => text.trimEnd(),
  gzipped: (text) => gzipSync(text),
};
const pathsOf = ({ urls }) => urls.map((url) => url.replace('http://h.test', ''));

describe.each(Object.keys(TEXTS))('%s', (format) => {
  test.each(Object.keys(SAVED))('is detected and read %s', async (way) => {
    const found = await parse(SAVED[way](TEXTS[format]), { strict: true });
    expect([pathsOf(found), found.times]).toEqual([
      ['/é', '/b'],
      [0, 1000],
    ]);
  });
});

test.each(Object.keys(BINARIES))('%s is detected, gzipped too', async (format) => {
  for (const bytes of [BINARIES[format], gzipSync(BINARIES[format])])
    expect(pathsOf(await parse(bytes))).toEqual(['/é', '/b']);
});

test.each(
  Object.entries({
    access_log: 7,
    csv_log: 9,
    csv: 12,
    http_log: 22,
    goreplay: 22,
    har: 30,
    replayer: 5,
    disk_log: 5,
    warc: 20,
  }),
)('a torn last record of %s costs only itself', async (format, cut) => {
  const found = await parse(Buffer.from(TEXTS[format] ?? BINARIES[format]).subarray(0, -cut));
  expect([pathsOf(found), found.skipped.length]).toEqual([['/é'], 1]);
});

test('a gzip file or UTF-16 text that is cut short gives what it has', async () => {
  const text = Array.from({ length: 5000 }, (_, n) => accessLine(`/${n}`)).join('');
  for (const whole of [gzipSync(text), Buffer.from(text, 'utf16le')]) {
    const { urls, skipped } = await parse(whole.subarray(0, -21));
    expect(urls.length).toBeGreaterThan(4990);
    expect(skipped[0].reason).toMatch(/damaged/);
  }
});

test('a malformed record is counted with its line, and strict stops there', async () => {
  const text = `${accessLine('/a')}\n${accessLine('/x').replace('GET /x HTTP/1.1', '\\x16\\x03')}${accessLine('/b')}`;
  expect(await parse(text)).toMatchObject({ urls: ['/a', '/b'], skipped: [{ line: 3 }] });
  await expect(parse(text, { strict: true })).rejects.toMatchObject({
    code: 'bad_record',
    message: expect.stringMatching(/log:3: expected a request line/),
  });
});

test.each(['', 'just words\n', 'time,url\n', ownLog([]), accessLine('nowhere')])(
  'no usable record is an error: %j',
  async (text) => {
    await expect(parse(text)).rejects.toMatchObject({ code: 'no_records' });
  },
);

test('a record over the limit is skipped', async () => {
  const found = await parse(accessLine('/a') + accessLine(`/${'x'.repeat(2 ** 24)}`) + accessLine('/b') + '[\n');
  expect(found).toMatchObject({
    urls: ['/a', '/b'],
    skipped: [{ line: 2, reason: expect.stringContaining('16 MiB') }, { line: 4 }],
  });
});

test('an access log keeps odd bytes, headers, the status and a virtual host', async () => {
  const line = String.raw`h.test:443 ::1 - a [14/Nov/2023:23:43:20 +0130] "PUT /\xC3\xA9/\xFF\"/../%2f HTTP/2.0" 404 - "r" "a \"b\"" 0.1`;
  const headers = [
    ['Referer', 'r'],
    ['User-Agent', 'a "b"'],
  ];
  expect((await parse(line)).requests).toEqual([
    { type: 'http', time: T, method: 'PUT', url: 'https://h.test/é/\udcff"/../%2f', status: 404, headers },
  ]);
});

test("csv_log's fraction counts microseconds, and a base URL gives it a host", async () => {
  const found = await parse('Nov 14, 2023 22:13:20.250;/a;b?c=1,2\n', { baseUrl: 'https://h.test/' });
  expect(found).toMatchObject({ times: [0.25], urls: ['https://h.test/a;b?c=1,2'] });
});

test.each([',', ';', '\t', '|'])(
  'CSV is read with the separator %j, any header case and quoted bodies',
  async (separator) => {
    const rows = [
      ['Time Stamp', 'METHOD', ' URL', 'Body'],
      [T, 'put', '/a', '"x\r\n""y"""'],
      ['', '', '', ''],
      [T, 'GET', '"/open', ''],
      [T, '', '/b', ''],
    ];
    const { requests, skipped } = await parse(rows.map((row) => row.join(separator)).join('\r\n'));
    expect(requests).toMatchObject([
      { method: 'PUT', body: Buffer.from('x\r\n"y"') },
      { method: 'GET', url: '/b' },
    ]);
    expect(skipped).toMatchObject([{ line: 5 }]);
  },
);

test('a space after a CSV separator is no part of a cell, unless it is quoted', async () => {
  const { requests } = await parse(`time, url, body\n${T}, /a, \n${T}, /b, x=1\n${T}, /c, " y "\n`);
  expect(requests.map(({ method, body }) => [method, body?.toString()])).toEqual([
    ['GET', undefined],
    ['POST', 'x=1'],
    ['POST', ' y '],
  ]);
});

test('trimming a CSV cell takes no byte of its last character, whether or not the row has quotes', async () => {
  const endings = Array.from({ length: 128 }, (_, n) => [
    Buffer.of(0x80 + n),
    Buffer.from(String.fromCharCode(0xc0 + n)),
  ]);
  const bodies = [...endings.flat(), Buffer.from('%dc80%25🙈')].map((end) =>
    Buffer.concat([end, Buffer.from('x'), end]),
  );
  for (const url of ['/a', '"/a"']) {
    const rows = bodies.flatMap((body) => [Buffer.from(`${T},${url},`), body, Buffer.from(' \n')]);
    const { requests } = await parse(Buffer.concat([Buffer.from('time,url,body\n'), ...rows]));
    expect(requests.map(({ body }) => body.toString('hex'))).toEqual(bodies.map((body) => body.toString('hex')));
  }
});

test.each([
  '1700000000',
  '1700000000000',
  '1700000000000000',
  '1700000000000000000',
  '14/11/2023 22:13:20',
  '11/14/2023 10:13:20 PM',
  '14.11.2023 22:13:20,000',
  'Tue, 14 Nov 2023 22:13:20 GMT',
  '2023/11/15 03:58:20 +05:45',
  'November 14, 2023 22:13:20 UTC',
])('the time %s is understood', async (time) => {
  expect((await parse(`time;url\n${time};/a\n`)).times).toEqual([0]);
});

test.each(['01/02/2024 10:00:00', '14/11/23 10:00', '2024-02-01 10:00:00 CST', '45244.5'])(
  'the date %s is refused as ambiguous',
  async (time) => {
    await expect(parse(`time,url\n${time},/a\n`)).rejects.toMatchObject({
      code: 'ambiguous_date',
      message: expect.stringContaining(`log:2: the date "${time}"`),
    });
  },
);

test('a date order settles a date, and a date that does not exist is malformed', async () => {
  const found = await parse('time,url\n01/02/2024 10:00,/a\n30/02/2024 10:00,/b\n', { dateOrder: 'dmy' });
  expect(found).toMatchObject({ requests: [{ time: Date.UTC(2024, 1, 1, 10) }], skipped: [{ line: 3 }] });
});

test('http_log takes any method and header case, chunks, and a missing Host', async () => {
  const text =
    '1700000000.25\nPATCH /a HTTP/1.1\ncontent-length: 3\n\n1\n2\nnoise\n1700000001\nPOST /b HTTP/1.1\nHost: h:1\nTransfer-Encoding: chunked\n\n2\r\nab\r\n1\r\nc\r\n0\r\n\r\n';
  const { requests } = await parse(text, { strict: true });
  expect(requests).toMatchObject([
    { time: T + 250, method: 'PATCH', url: '/a', body: Buffer.from('1\n2') },
    { url: 'http://h:1/b', body: Buffer.from('abc') },
  ]);
});

test('GoReplay and WARC take the status from the response, and undo chunks', async () => {
  const request = 'POST /a HTTP/1.1\r\nHost: h.test\r\nTransfer-Encoding: chunked\r\n\r\n2\r\nab\r\n0\r\n\r\n';
  const response = 'HTTP/1.1 201 Created\r\n\r\n';
  const gor = [`1 a 1700000000000001000 0\n${request}`, `2 a 1700000000100000000 9\n${response}`, ''].join(MONKEYS);
  const warc =
    warcRecord('response', 1, 20, response) + warcRecord('request', 2, 20, request, 'WARC-Concurrent-To: <urn:1>\r\n');
  for (const text of [gor, warc])
    expect((await parse(text)).requests).toMatchObject([
      { url: 'http://h.test/a', status: 201, body: Buffer.from('ab') },
    ]);
});

test('HAR makes a body of params', async () => {
  const entry = harEntry('/a#top', 20);
  entry.request.postData = { mimeType: 'application/x-www-form-urlencoded', params: [{ name: 'a', value: 'b c' }] };
  const { requests } = await parse(JSON.stringify({ log: { entries: [entry] } }));
  expect(requests).toMatchObject([
    {
      url: 'http://h.test/a',
      body: Buffer.from('a=b+c'),
      headers: [['Content-Type', entry.request.postData.mimeType]],
    },
  ]);
});

test('a disk_log goes on after damage, and passes the digest of a large item', async () => {
  const large = diskItem(tuple(atom('post'), tuple(1700, 0, 0), charlist('http://h.test/l'), Buffer.alloc(70_000)));
  const found = await parse(diskLog(large, Buffer.from('some damage'), diskItem(atom('other')), diskGet('/b', 1)));
  expect([pathsOf(found), found.skipped.length, found.skipped[0].offset]).toEqual([['/l', '/b'], 2, 8 + large.length]);
});

test('a later version of the format is refused', async () => {
  await expect(parse(ownLog([{ url: '/' }]).replace('"version":1', '"version":2'))).rejects.toMatchObject({
    code: 'unknown_version',
  });
});

test("a user's parser is detected, and its records are checked", async () => {
  const { here } = testRuntime();
  const mine = defineParser({
    detect: (head) => head.startsWith('@'),
    reader: (log) => log.parseLines((line) => ({ type: 'http', time: T, method: 'GET', url: line.slice(1) })),
  });
  application.putConfig({ logParsers: { mine } }, here);
  expect(await parse('@/a\n@b\n', here)).toMatchObject({ urls: ['/a'], skipped: [{ line: 2 }] });
  const format = { reader: () => [{ type: 'http', time: T, method: 'GET', url: '/a' }, { type: 'http' }] };
  expect(await parse('x', { format })).toMatchObject({
    urls: ['/a'],
    skipped: [{ reason: 'expected a time, found nothing' }],
  });
});
