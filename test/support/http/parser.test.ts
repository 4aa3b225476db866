import { request } from 'node:http';
import { Duplex } from 'node:stream';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import { readFields, readStatusLine } from '#dist/support/http/parse/head.js';
import { ResponseParser } from '#dist/support/http/parse/response.js';

/** Reads `text` in pieces that end at `cuts`, through one buffer that is spoilt after each read, and then closes. */
function parse(text, { cuts = [], method = 'GET', ...options } = {}) {
  let [head, body] = ['', ''];
  const parser = new ResponseParser(
    {
      onHead: (bytes, start, end) => (head = bytes.toString('latin1', start, end)),
      onBody: (bytes, start, end) => (body += bytes.toString('latin1', start, end)),
    },
    options,
  );
  parser.begin(method);
  const buffer = Buffer.alloc(text.length + 8);
  let from = 0;
  for (const to of [...cuts.map((cut) => cut % (text.length + 1)).sort((a, b) => a - b), text.length]) {
    parser.push(buffer, buffer.fill('\n').write(text.slice(from, to), 'latin1'));
    from = to;
  }
  const isPersistent = parser.isOver && parser.isPersistent;
  parser.end();
  const { status, failure, isOver } = parser;
  return { status, head, body, isPersistent, cause: failure?.cause, message: failure?.message, isOver };
}

const everyByte = (text) => Array.from(text, (_, at) => at);
const OK = 'HTTP/1.1 200 OK\r\n';
const FIVE = 'Content-Length: 5\r\n\r\nhello';
const CHUNKED = `${OK}Transfer-Encoding: chunked\r\n\r\n`;

test.each([
  [
    'a run of interim responses',
    `HTTP/1.1 103 E\r\nContent-Length: 9\r\n\r\nHTTP/1.1 100\r\n\r\n\r\n${OK}${FIVE}`,
    true,
  ],
  ['bare line feeds', 'HTTP/1.1 200 OK\nContent-Length: 5\n\nhello', true],
  ['folded lines', `${OK}X: a\r\n Content-Length: 9\r\nContent-Length:\r\n\t5\r\n\r\nhello`, true],
  ['a repeated length', `${OK}content-length : 5, 05\r\n${FIVE}`, true],
  ['a line with no colon', `${OK}oops\r\nContent-Lengthy: 1\r\n${FIVE}`, true],
  ['a line end after the body', `${OK}${FIVE}\r\n`, true],
  ['the identity coding', `${OK}Transfer-Encoding: identity\r\n${FIVE}`, true],
  ['padded sizes', `${CHUNKED} 2 \t\r\nhe\r\n${'0'.repeat(30)}3;a="b"\nllo\n000\r\nSum: 1\r\n\r\n`, true],
  ['HTTP/1.0 with keep-alive', `HTTP/1.0 200 OK\r\nConnection: Keep-Alive\r\n${FIVE}`, true],
  ['HTTP/1.0', `HTTP/1.0 200 OK\r\n${FIVE}`, false],
  ['no version', 'HTTP 200 Document follows\n\nhello', false],
  ['an audio stream', 'ICY 200 OK\r\n\r\nhello', false],
  ['close in a list', `${OK}Connection: TE, Close\r\n${FIVE}`, false],
  ['more than the length', `${OK}${FIVE}, world`, false],
  ['chunks and a length', `${OK}Content-Length: 1\r\nTransfer-Encoding: chunked\r\n\r\n5\r\nhello\r\n0\r\n\r\n`, false],
  ['a close after the last chunk', `${CHUNKED}5\r\nhello\r\n0\r\n`, false],
  ['another coding', `${OK}Transfer-Encoding: gzip\r\nContent-Length: 1\r\n\r\nhello`, false],
])('takes %s', (_, text, isPersistent) => {
  const expected = { status: 200, body: 'hello', cause: undefined, isPersistent };
  expect(parse(text)).toMatchObject(expected);
  expect(parse(text, { cuts: everyByte(text) })).toMatchObject(expected);
});

test.each([
  [304, 'GET', true],
  [204, 'GET', true],
  [200, 'HEAD', true],
  [101, 'GET', false],
  [200, 'CONNECT', false],
])('a %i to %s ends with its head, whatever length it gives', (status, method, isPersistent) => {
  const head = `HTTP/1.1 ${status} X\r\nContent-Length: 50\r\n\r\n`;
  expect(parse(head, { method })).toMatchObject({ status, head, body: '', cause: undefined, isPersistent });
});

test.each([
  ['', 'closed', /without a response/],
  [`${OK}X`, 'closed', /within the head/],
  [`${OK}Content-Length: 9\r\n\r\nhello`, 'truncated', /body/],
  [`${CHUNKED}5\r\nhello\r\n`, 'truncated', /body/],
  [`${CHUNKED}4\r\nhello\r\n`, 'bad_response', /chunk/],
  [`${CHUNKED}${'f'.repeat(20)}\r\n`, 'bad_response', /chunk/],
  [`${OK}Content-Length: 4\r\n${FIVE}`, 'bad_response', /two different/],
  [`${OK}Content-Length: -5\r\n\r\n`, 'bad_response', /not a number/],
  ['HTTP/1.1 2000 OK\r\n\r\n', 'bad_response', /"HTTP\/1.1 2000 OK"/],
  ['SSH-2.0-x\r\n', 'bad_response', /"SSH-2.0-x"/],
  ['<html>', 'bad_response', /status line/],
  ['\0\0\0\x04\0\0\0\0\0', 'bad_response', /HTTP\/2/],
  ['\x15\x03\x01\0\x02\x02\x46', 'bad_response', /TLS/],
])('refuses %j as %s', (text, cause, message) => {
  expect(parse(text)).toMatchObject({ cause, message: expect.stringMatching(message) });
});

test.each([`${OK}Content-Length: five\r\n\r\n<p>`, '<p>'])('salvages %j when asked to', (text) => {
  expect(parse(text, { salvage: true })).toMatchObject({ status: 200, body: '<p>', cause: undefined });
});

test.each([
  ['a header', `${OK}X: `, 'a'],
  ['headers', OK, 'a: b\r\n'],
  ['interim responses', '', 'HTTP/1.1 102 Wait\r\n\r\n'],
  ['empty lines', '', '\r\n'],
  ['a chunk size', CHUNKED, '0'],
  ['a chunk extension', `${CHUNKED}1;`, 'a'],
  ['trailers', `${CHUNKED}0\r\n`, 'a: b\r\n'],
])('gives up on %s without end', (_, start, filler) => {
  const parser = new ResponseParser({ onHead() {}, onBody() {} });
  parser.begin('GET');
  parser.push(Buffer.from(start));
  const bytes = Buffer.from(filler);
  for (let sent = 0; sent < 66_000; sent += bytes.length) parser.push(bytes);
  expect(parser.failure.cause).toMatch(/too_large|bad_response/);
});

const latin1 = (bytes) => Buffer.from(bytes).toString('latin1');
const field = fc.tuple(
  fc.stringMatching(/^X-[A-Za-z\d-]{1,12}$/),
  fc.stringMatching(/^([!-~\x80-\xff][ -~]{0,20}[!-~])?$/),
);
const response = fc
  .record({
    interim: fc.array(fc.constantFrom(100, 102, 103), { maxLength: 2 }),
    status: fc.oneof(fc.constantFrom(200, 204, 304), fc.integer({ min: 200, max: 599 })),
    reason: fc.stringMatching(/^([A-Z][a-z ]{0,10}[a-z])?$/),
    fields: fc.array(field, { maxLength: 5 }),
    framing: fc.constantFrom('length', 'chunks', 'close'),
    connection: fc.constantFrom('', 'Connection: close\r\n', 'connection: keep-alive\r\n'),
    parts: fc.array(fc.uint8Array({ minLength: 1, maxLength: 40 }).map(latin1), { maxLength: 4 }),
    extension: fc.constantFrom('', ';a=b'),
    trailer: fc.constantFrom('', 'Sum: 1\r\n'),
  })
  .map(({ interim, status, reason, fields, framing, connection, parts, extension, trailer }) => {
    const chunks = parts.map((part) => `${part.length.toString(16)}${extension}\r\n${part}\r\n`).join('');
    const [line, body] = {
      length: [`Content-Length: ${parts.join('').length}\r\n`, parts.join('')],
      chunks: ['Transfer-Encoding: chunked\r\n', `${chunks}0\r\n${trailer}\r\n`],
      close: ['', parts.join('')],
    }[framing];
    return [
      ...interim.map((code) => `HTTP/1.1 ${code} Wait\r\n\r\n`),
      `HTTP/1.1 ${status} ${reason}\r\n${connection}`,
      ...fields.map(([name, value]) => `${name}: ${value}\r\n`),
      status === 204 || status === 304 ? '\r\n' : `${line}\r\n${body}`,
    ].join('');
  });
const cuts = fc.array(fc.nat(), { maxLength: 8 });

function parseWithNode(text) {
  const socket = new Duplex({ read() {}, write: (_chunk, _encoding, done) => done() });
  return new Promise((resolve, reject) => {
    request({ createConnection: () => socket }, async (answer) => {
      const { statusCode: status, statusMessage: statusText, rawHeaders: fields } = answer;
      resolve({ status, statusText, fields, body: latin1(Buffer.concat(await answer.toArray())) });
    })
      .on('error', reject)
      .on('socket', () => (socket.push(text, 'latin1'), socket.push(null)))
      .end();
  });
}

test("agrees with Node's parser on valid responses, however they are split", async () => {
  const agrees = fc.asyncProperty(response, cuts, async (text, cuts) => {
    const { status, head, body, cause } = parse(text, { cuts });
    const fields = [];
    readFields(head, head.indexOf('\n') + 1, (name, value) => fields.push(name, value));
    const { statusText } = readStatusLine(Buffer.from(head, 'latin1'));
    expect({ status, statusText, fields, body, cause }).toEqual(await parseWithNode(text));
  });
  await fc.assert(agrees, { numRuns: Number(process.env.FUZZ_RUNS ?? 400) });
});

test('ends on damaged responses, invents no bytes, and reads them alike however they are split', () => {
  const insert = fc.oneof(
    fc.constantFrom('', '\r', '\n', '\r\n', ' ', ':', ',', ';', '0', 'f', OK),
    fc.uint8Array().map(latin1),
  );
  const damage = fc.array(fc.tuple(fc.nat(), fc.nat(6), insert), { minLength: 1, maxLength: 4 });
  const holds = fc.property(response, damage, cuts, fc.constantFrom(60, 65_536), (text, edits, cuts, maxHead) => {
    for (const [place, cut, added] of edits) {
      const at = place % (text.length + 1);
      text = text.slice(0, at) + added + text.slice(at + cut);
    }
    const whole = parse(text, { maxHead });
    // A message quotes what had come by then.
    expect(parse(text, { cuts, maxHead })).toEqual({ ...whole, message: whole.message && expect.any(String) });
    expect(whole.isOver && whole.head.length <= maxHead && whole.head.length + whole.body.length <= text.length).toBe(
      true,
    );
  });
  fc.assert(holds, { numRuns: 5 * Number(process.env.FUZZ_RUNS ?? 400) });
});
