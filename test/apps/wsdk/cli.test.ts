import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { check } from 'whitebeam/wsdk';
import { runBin } from '../../support/index.js';
import { raw, scan, tempFile } from './helpers.js';

const wsdk = (...args) => runBin('wsdk', args);
const HTTP = 'HTTP/1.1 200 OK\r\nContent-Type: text/html\r\n\r\nhello';
const [request, response] = [raw('GET / HTTP/1.1\r\n\r\n', { type: 'request' }), raw(HTTP, { type: 'response' })];
const BOTH = Buffer.concat([request, response]);

test('ls prints the good records of a cut file, then the offset of the cut', async () => {
  const { stdout, stderr, exitCode } = await runBin('wsdk', ['ls', '--json', '-'], { input: BOTH.subarray(0, -9) });
  expect(JSON.parse(stdout)).toMatchObject({
    offset: 0,
    length: request.length - 4,
    type: 'request',
    targetUri: 'http://a.test/',
    contentLength: 18,
  });
  expect([exitCode, stderr]).toEqual([
    1,
    expect.stringContaining(`standard input: offset ${request.length}: truncated`),
  ]);
});

test('cat finds a record by offset or URL', async () => {
  const path = tempFile('a.warc', BOTH);
  const results = await Promise.all([
    wsdk('cat', path, '--offset', `${request.length}`),
    wsdk('cat', path, 'http://A.test', '--payload'),
    wsdk('cat', path, '--url', 'urn:none'),
  ]);
  expect(results.map(({ exitCode, stdout }) => [exitCode, stdout])).toEqual([
    [0, HTTP],
    [0, 'hello'],
    [1, ''],
  ]);
});

test('check goes on past damage and reports it all', async () => {
  const path = tempFile(
    'a.warc',
    Buffer.concat([request, Buffer.from('junk'), raw('x', { more: 'WARC-Block-Digest: no\r\n' })]),
  );
  const { stdout, exitCode } = await wsdk('check', path);
  expect([exitCode, stdout]).toEqual([
    1,
    expect.stringMatching(/skipped 4 bytes\n.*WARC-Block-Digest.*\n.*2 records, 2 errors/),
  ]);
});

test('a file gzipped as a whole can be indexed once it is converted', async () => {
  const [whole, output] = [tempFile('whole.warc.gz', gzipSync(BOTH)), tempFile()];
  const [refused] = await Promise.all([wsdk('index', whole), wsdk('convert', whole, output)]);
  expect(refused).toMatchObject({ exitCode: 1, stdout: '', stderr: expect.stringContaining('wsdk convert') });
  const [indexed, again] = await Promise.all([
    wsdk('index', '--format', 'cdx', output),
    wsdk('convert', whole, output),
  ]);
  const line = `test,a)/ 20240101000000 http://a.test/ text/html 200 - - - ${gzipSync(response).length} ${gzipSync(request).length} a.warc.gz`;
  expect([indexed.stdout, again.exitCode]).toEqual([` CDX N b a m s k r M S V g\n${line}\n`, 2]);
});

test('convert turns ARC into valid WARC', async () => {
  const arc = `filedesc://a 0.0.0.0 20240101000000 text/plain 0\n\nhttp://a.test/b c 192.0.2.1 20200101000000 text/html ${HTTP.length}\n${HTTP}\n`;
  const output = tempFile();
  expect(await wsdk('convert', tempFile('a.arc', arc), output)).toMatchObject({ exitCode: 0, stderr: '' });
  const { records, blocks } = await scan(output);
  expect([blocks[2], await Promise.all(records.map(check))]).toEqual([HTTP, [[], [], []]]);
  expect(records[2]).toMatchObject({
    type: 'response',
    targetUri: 'http://a.test/b%20c',
    date: '2020-01-01T00:00:00Z',
  });
});
