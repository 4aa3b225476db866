import { randomBytes } from 'node:crypto';
import { readdirSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { check } from 'whitebeam/wsdk';
import { commandPath, runBin, tempDir } from '../../support/index.js';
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

test('cat prints a streamed record in each of its forms, and says when it is only a part', async () => {
  const body = 'caf\xe9 '.repeat(1_000_000);
  const path = tempFile('a.warc', raw(HTTP + body, { type: 'response', more: 'WARC-Truncated: time\r\n' }));
  const results = await Promise.all(['--block', '--payload', '--text'].map((form) => wsdk('cat', path, '0', form)));
  expect(results.map(({ stdout }) => stdout.length - body.length)).toEqual([HTTP.length, 5, 5]);
  expect(results[2].stdout.slice(-5)).toBe('café ');
  expect(results[2]).toMatchObject({ exitCode: 0, stderr: expect.stringContaining('only a part') });
});

test('convert copies a flawed record, with a warning', async () => {
  const arc = tempFile(
    'a.arc',
    `filedesc://a 0.0.0.0 20240101000000 text/plain 0\n\nhttp://a.test/ 192.0.2.1 20201399000000 text/plain 2\nhi\n`,
  );
  const warc = tempFile('a.warc', raw('hi', { more: 'WARC-Block-Digest: no\r\n' }));
  for (const input of [arc, warc]) {
    const output = tempFile();
    expect(await wsdk('convert', input, output)).toMatchObject({
      exitCode: 0,
      stderr: expect.stringContaining('copied as it is'),
    });
    expect((await scan(output)).blocks.at(-1)).toBe('hi');
  }
});

test('a full disk leaves no output', async () => {
  const cwd = tempDir({ 'in.warc': Buffer.concat(Array(200).fill(raw(randomBytes(2000).toString('hex')))) });
  const lines = [
    'convert in.warc out.warc',
    'convert in.warc out.warc.zst',
    'pack -o out.wacz in.warc',
    'index -o out in.warc',
    'cat -o out in.warc 0',
  ];
  const limited = (line) =>
    execa(
      'sh',
      ['-c', `trap '' XFSZ; ulimit -f 2; exec "$@"`, 'sh', process.execPath, commandPath('wsdk'), ...line.split(' ')],
      { cwd, reject: false },
    );
  for (const { exitCode, stderr } of await Promise.all(lines.map(limited))) {
    expect([exitCode, stderr]).toEqual([1, expect.stringMatching(/^wsdk: out\S*: file too large$/)]);
  }
  expect(readdirSync(cwd)).toEqual(['in.warc']);
});

test.each(['SIGKILL', 'SIGINT'])('%s leaves no output', async (signal) => {
  const cwd = tempDir();
  const child = runBin('wsdk', ['convert', '-', 'out.warc'], { cwd, stdin: 'pipe' });
  child.stdin.write(BOTH);
  await expect.poll(() => readdirSync(cwd, { recursive: true }).join(), { timeout: 20_000 }).toContain('/out.warc');
  child.kill(signal);
  await child;
  expect(readdirSync(cwd)).toEqual(signal === 'SIGKILL' ? [expect.stringMatching(/^\.wsdk-draft-/)] : []);
});
