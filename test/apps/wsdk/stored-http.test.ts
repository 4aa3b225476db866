import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { check, WARCRecord } from 'whitebeam/wsdk';

const CHUNKED = 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n';
const record = (payload, headers?) =>
  new WARCRecord({ type: 'response', targetUri: 'http://a.test/', payload, headers });
const trickle = (block) => Array.from(block, (character) => Buffer.from(character));

test.each([
  'HTTP/1.1 100 Continue\r\n\r\n\r\nHTTP/1.1 103 Hints\nLink: a\n\nHTTP/1.1 200 OK\r\n\r\nhello',
  'HTTP 200 Document follows\nContent-type: text/plain\n\nhello',
  '\r\nhttp/1.0\t200\n\nhello',
  `${CHUNKED}0000000000000005\r\nhello\r\n0000000000000000\r\n\r\n`,
  `${CHUNKED} 2 \nhe\n3;x\r\nllo\r\n0\r\n`,
  `${CHUNKED}hello`,
])('finds the answer in %j', async (block) => {
  for (const stored of [record(block), record(trickle(block))]) {
    expect([(await stored.http()).status, await stored.text()]).toEqual([200, 'hello']);
  }
});

test.each(['cafe', 'cafe au lait\n', `${'d41d8cd9'.repeat(4)}\nmore`])(
  'the body %j, stored without its framing, is whole',
  async (body) => {
    for (const stored of [record(CHUNKED + body), record(trickle(CHUNKED + body))])
      expect(await stored.text()).toBe(body);
  },
);

test('an interim response that nothing follows is the answer', async () => {
  const stored = record('HTTP/1.1 101 Switching Protocols\r\n\r\nframes');
  expect([(await stored.http()).status, await stored.text()]).toEqual([101, 'frames']);
});

test.each([
  ['HTTP/1.1 100 Continue\r\n\r\n', 'HTTP/1.1 200 OK\r\n\r\nhello'],
  ['', 'HTTP 200 OK\n\nhello'],
])('a payload digest that was made by taking %j for the head is no error', async (head, rest) => {
  const digest = `sha1:${createHash('sha1').update(rest).digest('hex')}`;
  const problems = await check(record(head + rest, { 'WARC-Payload-Digest': digest }));
  expect(problems.map(({ code }) => code)).toEqual(['legacy_digest']);
});
