import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { formatCdx, formatCdxj, index, read, write } from 'whitebeam/wsdk';
import { runBin, tempDir } from '../../support/index.js';

const BODY = gzipSync('hello');
const PROFILE = 'http://netpreserve.org/warc/1.1/revisit/';
const digest = (bytes) => `sha1:${createHash('sha1').update(bytes).digest('hex')}`;
const page = (payload, id) => ({
  type: 'response',
  targetUri: 'http://a.test/',
  date: id === 1 ? '2024-01-01T00:00:00Z' : '2023-01-01T00:00:00Z',
  headers: { 'WARC-Record-ID': `<urn:x:${id}>` },
  http: { status: 200, headers: { 'Content-Encoding': 'gzip' } },
  payload,
});
const revisit = (profile, fields) => ({
  type: 'revisit',
  targetUri: 'http://a.test/again',
  headers: { 'WARC-Profile': PROFILE + profile, ...fields },
  http: { status: 304 },
});
const PAGES = [page(gzipSync('older'), 0), page(BODY, 1)];
const BY_DIGEST = revisit('identical-payload-digest', { 'WARC-Payload-Digest': digest(BODY) });
const BY_ID = revisit('server-not-modified', { 'WARC-Refers-To': '<urn:x:1>' });
const BY_DATE = revisit('server-not-modified', {
  'WARC-Refers-To-Target-URI': 'http://a.test/',
  'WARC-Refers-To-Date': '2024-01-01T00:00:00Z',
});

async function archive(path, records) {
  await using writer = await write(path);
  await writer.writeAll(records);
  return path;
}

async function texts(source, options?) {
  const all = [];
  for await (const record of read(source, options)) all.push(await record.text().catch(({ code }) => code));
  return all;
}

test('a revisit gives the payload of its original, before or after it in the file', async () => {
  const path = await archive(join(tempDir(), 'a.warc.gz'), [BY_DIGEST, ...PAGES, BY_ID, BY_DATE]);
  for (const source of [path, readFileSync(path)]) {
    expect(await texts(source)).toEqual(['hello', 'older', 'hello', 'hello', 'hello']);
  }
  expect((await texts([readFileSync(path)]))[0]).toBe('unresolved_revisit');
});

test.each([formatCdxj, formatCdx])('an index leads to an original in another file', async (format) => {
  const dir = tempDir();
  const lines = [];
  for await (const entry of index(await archive(join(dir, 'old one.warc.zst'), PAGES))) lines.push(format(entry));
  writeFileSync(join(dir, 'index'), `\ufeff${lines.join('\r\n')}`);
  const path = await archive(join(dir, 'new.warc'), [BY_DIGEST, BY_DATE]);
  expect(await texts(path)).toEqual(['unresolved_revisit', 'unresolved_revisit']);
  expect(await texts(path, { index: join(dir, 'index') })).toEqual(['hello', 'hello']);

  const cat = (...more) => runBin('wsdk', ['cat', path, 'http://a.test/again', '--payload', ...more]);
  expect(await Promise.all([cat(), cat('--index', join(dir, 'index'))])).toMatchObject([
    { exitCode: 1, stdout: '', stderr: expect.stringMatching(/new.warc: offset 0: .*revisit.*index/) },
    { exitCode: 0, stdout: 'hello' },
  ]);
});

test('an original that is named only by its id is found among the captures of its URL in an index', async () => {
  const dir = tempDir();
  const lines = [];
  for await (const entry of index(await archive(join(dir, 'old.warc'), PAGES))) lines.push(formatCdxj(entry));
  writeFileSync(join(dir, 'index'), lines.join('\n'));
  const lost = revisit('server-not-modified', { 'WARC-Refers-To': '<urn:x:9>' });
  const revisits = [BY_ID, lost].map((record) => ({ ...record, targetUri: 'http://a.test/' }));
  const path = await archive(join(dir, 'new.warc'), revisits);
  expect(await texts(path, { index: join(dir, 'index') })).toEqual(['hello', 'unresolved_revisit']);
});

test('a capture of the same second with another digest is not the original, and an empty payload needs none', async () => {
  const named = (bytes) =>
    revisit('identical-payload-digest', {
      ...BY_DATE.headers,
      'WARC-Profile': `${PROFILE}identical-payload-digest`,
      'WARC-Payload-Digest': digest(bytes),
    });
  const path = await archive(join(tempDir(), 'a.warc'), [PAGES[1], named('other'), named('')]);
  expect(await texts(path)).toEqual(['hello', 'unresolved_revisit', '']);
});
