import { once } from 'node:events';
import { createServer } from 'node:net';
import { gzipSync } from 'node:zlib';
import { expect, onTestFinished, test } from 'vitest';
import { createRuntime } from 'whitebeam';
import { createVirtualClock } from 'whitebeam/testing';
import { capture, check, write } from 'whitebeam/wsdk';
import { freePort, runBin } from '../../support/index.js';
import { scan, tempFile } from './helpers.js';

/** A server that answers with exactly the bytes that it is given. */
async function serve(answer, { end = true } = {}) {
  const requests = [];
  const server = createServer((socket) =>
    socket
      .on('error', () => {})
      .once('data', (request) => {
        requests.push(request.toString('latin1'));
        socket[end ? 'end' : 'write'](answer, 'latin1');
      }),
  );
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return { url: `http://127.0.0.1:${server.address().port}/`, requests };
}

async function captured(url, options?) {
  const path = tempFile();
  await using writer = await write(path);
  return { result: await capture(url, writer, options), ...(await scan(path)) };
}

test.each([
  ['100 Continue', 'HTTP/1.1 100 Continue\r\n\r\nHTTP/1.1 200 OK\r\nContent-Length: 4\r\n\r\npage', 200, 'page'],
  ['padded chunk sizes', 'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n4  \r\npage\r\n0 \r\n\r\n', 200, 'page'],
  ['bare LF and a folded line', 'HTTP/1.0 200\nX: a\n b\n\npage', 200, 'page'],
  ['a length that is no number', 'HTTP/1.1 200 OK\r\nContent-Length: four\r\n\r\npage', 200, 'page'],
  ['a 304 with a length', 'HTTP/1.1 304 Not Modified\r\nContent-Length: 4\r\n\r\n', 304, '\r\n\r\n'],
  ['no head', '<p>page', 200, '<p>page'],
])('stores a response with %s as whole', async (_, answer, status, ending) => {
  const { result, blocks } = await captured((await serve(answer)).url);
  expect([result.status, result.truncated, blocks[0].endsWith(ending)]).toEqual([status, undefined, true]);
});

test('stores both messages as they went over the wire, less interim responses', async () => {
  const answer =
    'HTTP/1.0 404 Not Here\r\nSet-Cookie: a\r\nX-odd: caf\xe9\r\nSet-Cookie: b\r\nContent-Length: 2\r\n\r\nno';
  const { url, requests } = await serve(`HTTP/1.1 103 Early Hints\r\nLink: </a>\r\n\r\n${answer}`);
  const { result, blocks, records } = await captured(`${url}?q#fragment`, { headers: { 'X-Name': 'é' } });
  expect(blocks).toEqual([answer, requests[0]]);
  expect(result).toMatchObject({ status: 404, url: `${url}?q`, response: { offset: 0, length: records[0].length } });
  expect([records[1].get('warc-concurrent-to'), records[0].get('warc-ip-address')]).toEqual([
    records[0].recordId,
    '127.0.0.1',
  ]);
  expect(await Promise.all(records.map(check))).toEqual([[], []]);
});

test('keeps compression, and gives a chunked body a length', async () => {
  const body = gzipSync('hello').toString('latin1');
  const head = 'HTTP/1.1 200 OK\r\nContent-Encoding: gzip\r\n';
  const { url } = await serve(
    `${head}Transfer-Encoding: chunked\r\n\r\n${body.length.toString(16)}\r\n${body}\r\n0\r\n\r\n`,
  );
  const { blocks, records } = await captured(url);
  expect(blocks[0]).toBe(
    `${head}X-Archive-Orig-Transfer-Encoding: chunked\r\nContent-Length: ${body.length}\r\n\r\n${body}`,
  );
  expect(await records[0].text()).toBe('hello');
});

test('stores each hop of a redirect, and keeps credentials from another origin', async () => {
  const target = await serve(`HTTP/1.1 200 OK\r\n\r\n${'x'.repeat(1_500_000)}`);
  const first = await serve(`HTTP/1.1 302 Found\r\nLocation: ${target.url}\r\nContent-Length: 0\r\n\r\n`);
  const { result, records, blocks } = await captured(first.url.replace('//', '//me:secret@'), {
    method: 'POST',
    body: 'a=1',
  });
  expect(records.map(({ targetUri }) => targetUri)).toEqual([first.url, first.url, target.url, target.url]);
  expect([result.redirects.length, (await records[2].payload()).length]).toEqual([1, 1_500_000]);
  expect(blocks[1]).toMatch(/^POST [^]*Authorization: Basic[^]*\r\n\r\na=1$/);
  expect(blocks[3]).toMatch(/^GET (?![^]*Authorization)/);
});

test('marks a response that is cut short, and says why', async () => {
  const { url } = await serve('HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n12345');
  const outcome = async ({ records }) => [records[0].get('warc-truncated'), await records[0].text()];
  expect(await outcome(await captured(url))).toEqual(['disconnect', '12345']);
  expect(await outcome(await captured(url, { maxSize: 3 }))).toEqual(['length', '123']);
});

test("gives up on a silent server by the runtime's clock", async () => {
  const clock = createVirtualClock();
  const { url, requests } = await serve('', { end: false });
  const failure = captured(url, { runtime: createRuntime({ clock }) }).catch(({ code }) => code);
  await expect.poll(() => requests.length).toBe(1);
  await clock.advance(30_000);
  expect(await failure).toBe('timeout');
});

test('the command goes on after a URL that fails, and exits 1', async () => {
  const { url } = await serve('HTTP/1.1 200 OK\r\n\r\nhi');
  const path = tempFile();
  const { exitCode, stdout, stderr } = await runBin('wsdk', [
    'capture',
    '-o',
    path,
    `http://127.0.0.1:${await freePort()}/`,
    url,
  ]);
  expect([exitCode, stdout, stderr]).toEqual([
    1,
    expect.stringContaining(`200 ${url}`),
    expect.stringContaining('ECONNREFUSED'),
  ]);
  expect((await scan(path)).records.map(({ type }) => type)).toEqual(['warcinfo', 'response', 'request']);
});
