import { randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { describe, expect, test } from 'vitest';
import { pack, read, write } from 'whitebeam/wsdk';
import { raw, resource, scan, tempFile } from '../apps/wsdk/helpers.js';
import { root, runBin, runNode, startNginx } from '../support/index.js';

const DICTIONARY = join(root, 'test/apps/wsdk/fixtures/zstd.dictionary');
const BLOCKS = ['small', '', randomBytes(3_000_000).toString('hex'), 'last'];

const zstd = async (flags, input?) =>
  Buffer.from((await execa('zstd', ['-qc', ...flags], { input, encoding: 'buffer', stripFinalNewline: false })).stdout);
const holdsBlocks = ({ blocks, error }) => error ?? blocks.join('|') === BLOCKS.join('|');

describe.each([
  ['without', []],
  ['with', ['-D', DICTIONARY]],
])('%s a dictionary', (_, flags) => {
  const dictionary = flags.length > 0 ? readFileSync(DICTIONARY) : undefined;

  test('the zstd command reads our file, and each record by its offset', async () => {
    const path = tempFile('a.warc.zst');
    await using writer = await write(path, { dictionary });
    const places = await writer.writeAll(BLOCKS.map((block, n) => resource(n, block)));
    expect(holdsBlocks(await scan(await zstd(['-d', ...flags, path])))).toBe(true);
    const { offset, length } = places[3];
    const last = await zstd(['-d', ...flags], readFileSync(path).subarray(offset, offset + length));
    expect((await scan(last)).blocks).toEqual(['last']);
  });

  test('we read its frames, by record or as a whole, behind a plain or compressed dictionary', async () => {
    const records = BLOCKS.map((block) => raw(block));
    const byRecord = Buffer.concat(await Promise.all(records.map((record) => zstd(flags, record))));
    const whole = await zstd(flags, Buffer.concat(records));
    const starts = dictionary ? [dictionary, await zstd([DICTIONARY])].map(dictionaryFrame) : [Buffer.alloc(0)];
    for (const start of starts) {
      for (const frames of [byRecord, whole])
        expect(holdsBlocks(await scan(Buffer.concat([start, frames])))).toBe(true);
    }
  });
});

function dictionaryFrame(bytes) {
  const head = Buffer.from('5d2a4d1800000000', 'hex');
  head.writeUInt32LE(bytes.length, 4);
  return Buffer.concat([head, bytes]);
}

test('wabac.js replays our WACZ, and we read the one that ArchiveWeb.page makes of it', async () => {
  const pages = { 'http://a.test/': '<p>héllo', 'http://a.test/b?z=1&a=2': '<p>b', 'http://c.test/same': '<p>héllo' };
  const urls = Object.keys(pages);
  const http = { status: 200, headers: { 'Content-Type': 'text/html; charset=utf-8' } };
  const paths = urls.map((_, n) => tempFile(n === 1 ? 'a.warc' : 'a.warc.gz'));
  for (const [n, targetUri] of urls.entries()) {
    await using writer = await write(paths[n], { warcinfo: true });
    await writer.write({ type: 'response', targetUri, http, payload: pages[targetUri] });
  }
  const [ours, theirs] = [tempFile('ours.wacz'), tempFile('theirs.wacz')];
  await pack(ours, paths, { title: 'Three pages' });

  await using nginx = await startNginx({ server: `location / { root ${dirname(ours)}; }` });
  const script = join(root, 'test/interop/support/webrecorder.js');
  const { stdout, stderr, exitCode } = await runNode([script, `${nginx.url}/ours.wacz`, theirs, ...urls]);
  expect(exitCode, stderr).toBe(0);
  expect(JSON.parse(stdout), stderr).toEqual({ title: 'Three pages', pages: urls, bodies: Object.values(pages) });

  // It stores the page that comes twice as a revisit.
  const found = [];
  for await (const record of read(theirs)) {
    if (/response|revisit/.test(record.type)) found.push([record.type, record.targetUri, await record.text()]);
  }
  expect(found).toEqual(urls.map((url, n) => [n === 2 ? 'revisit' : 'response', url, pages[url]]));
  expect(await runBin('wsdk', ['check', ours, theirs])).toMatchObject({ exitCode: 0 });
});

test('unzip accepts our WACZ, and we read it when zip has deflated it as Zip64', async () => {
  const [warc, ours, theirs] = [tempFile('a.warc'), tempFile('ours.wacz'), tempFile('theirs.wacz')];
  writeFileSync(warc, Buffer.concat(BLOCKS.map((block) => raw(block))));
  await pack(ours, [warc]);
  const cwd = dirname(tempFile());
  await execa('unzip', ['-q', ours], { cwd });
  await execa('zip', ['-qr1', '-fz', theirs, '.'], { cwd });
  expect(holdsBlocks(await scan(theirs))).toBe(true);
});
