import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import fc from 'fast-check';
import { afterAll, beforeAll, describe, expect, test, vi } from 'vitest';
import { ArchiveError, check, read, write } from 'whitebeam/wsdk';
import { inChunks, resource, scan, tempFile } from './helpers.js';

const piece = fc.oneof(
  fc.string({ unit: 'binary-ascii' }),
  fc.constantFrom('\r\n\r\n', 'WARC/1.1\r\n', '\x1f\x8b\x08', '\n'),
);
const blocks = fc.array(
  fc.array(piece).map((pieces) => pieces.join('')),
  { minLength: 1, maxLength: 4 },
);
const sizes = fc.array(fc.integer({ min: 1, max: 300 }), { minLength: 1 });
const bufferSize = fc.constantFrom(0, undefined);
const SAMPLE = ['one', '', 'three\r\n\r\nand more'];

// With the fixed ids below, every run spoils the same bytes.
beforeAll(() => void vi.setSystemTime('2024-01-01T00:00:00Z'));
afterAll(() => void vi.useRealTimers());

async function archive(name, texts, chunking = [1000]) {
  const path = tempFile(name);
  const writer = await write(path);
  const places = [];
  for (const [n, text] of texts.entries()) {
    const payload = inChunks(Buffer.from(text, 'latin1'), chunking);
    places.push(await writer.write({ ...resource(n, payload), headers: { 'WARC-Record-ID': `<urn:id:${n}>` } }));
  }
  await writer.close();
  return { path, bytes: readFileSync(path), places };
}

const ours = ({ records, blocks }) => blocks.filter((_, n) => records[n].type !== 'arc_header');

describe.each(['a.warc', 'a.warc.gz', 'a.arc', 'a.arc.gz'])('%s', (name) => {
  test('reads back what was written, at the same offsets, for any chunking', () =>
    fc.assert(
      fc.asyncProperty(blocks, sizes, sizes, bufferSize, async (texts, going, coming, bufferSize) => {
        const { path, bytes, places } = await archive(name, texts, going);
        const found = await scan(inChunks(bytes, coming), { bufferSize });
        expect([found.error, ours(found)]).toEqual([undefined, texts]);
        const extent = ({ offset, length }) => [offset, length];
        expect(found.records.slice(-texts.length).map(extent)).toEqual(places.map(extent));
        expect((await scan(path, places.at(-1).offset)).blocks).toEqual(texts.slice(-1));
      }),
      { numRuns: 20 },
    ));

  test('cut at any byte, gives the good prefix and an error at the record that was cut', async () => {
    const { bytes } = await archive(name, SAMPLE);
    const whole = await scan(bytes);
    for (let cut = 1; cut < bytes.length; cut++) {
      const { blocks, error } = await scan(bytes.subarray(0, cut), { bufferSize: cut % 2 ? 0 : undefined });
      const complete = whole.records.filter(({ offset, length }) => offset + length <= cut).length;
      expect(blocks, `cut at ${cut}`).toEqual(whole.blocks.slice(0, complete));
      const last = whole.records.findLast(({ offset }) => offset <= cut);
      const isClean = last.offset === cut || (name === 'a.arc' && last.offset + last.length === cut);
      expect(error && [error.code, error.offset], `cut at ${cut}`).toEqual(
        isClean ? undefined : ['truncated', last.offset],
      );
    }
  });

  test('with bytes flipped, keeps the good prefix and ends, with or without resuming', async () => {
    const { bytes } = await archive(name, SAMPLE);
    const whole = await scan(bytes);
    const flips = fc.array(fc.tuple(fc.nat(bytes.length - 1), fc.integer({ min: 1, max: 255 })), {
      minLength: 1,
      maxLength: 3,
    });
    await fc.assert(
      fc.asyncProperty(flips, fc.boolean(), sizes, async (flips, resume, chunking) => {
        const spoilt = Buffer.from(bytes);
        for (const [at, bits] of flips) spoilt[at] ^= bits;
        const { blocks, error, skipped } = await scan(inChunks(spoilt, chunking), { resume });
        const good = whole.records.findLastIndex(({ offset }) => offset <= Math.min(...flips.map(([at]) => at)));
        expect(blocks.slice(0, good)).toEqual(whole.blocks.slice(0, good));
        if (error) expect(error).toBeInstanceOf(ArchiveError);
        // gzip has checksums, so nothing false is delivered and nothing is lost in silence.
        if (!name.endsWith('.gz')) return;
        expect(whole.blocks).toEqual(expect.arrayContaining(blocks));
        if (!error && skipped.length === 0) expect(blocks).toEqual(whole.blocks);
      }),
      { numRuns: 100 },
    );
  });
});

test('a flipped byte in a plain block is found by its digest', async () => {
  const { bytes } = await archive('a.warc', ['some text']);
  bytes[bytes.length - 6] ^= 1;
  expect(await check(await read(bytes).read())).toMatchObject([
    { code: 'digest_mismatch' },
    { code: 'digest_mismatch' },
  ]);
});

test('members may split records anywhere', async () => {
  const { bytes } = await archive('a.warc', SAMPLE);
  await fc.assert(
    fc.asyncProperty(sizes, bufferSize, async (sizes, bufferSize) => {
      const members = [...inChunks(bytes, sizes)].map((part) => gzipSync(part));
      const { blocks, records, error } = await scan(Buffer.concat(members), { bufferSize });
      expect([error, blocks, records.flatMap(({ warnings }) => warnings)]).toEqual([undefined, SAMPLE, []]);
    }),
    { numRuns: 30 },
  );
});

test('a file that is gzipped as a whole and cut at any byte gives a prefix and an error', async () => {
  const bytes = gzipSync((await archive('a.warc', SAMPLE)).bytes);
  let most = 0;
  for (let cut = 1; cut < bytes.length; cut++) {
    const { blocks, error } = await scan(bytes.subarray(0, cut));
    expect([blocks, error?.code], `cut at ${cut}`).toEqual([SAMPLE.slice(0, blocks.length), 'truncated']);
    most = blocks.length;
  }
  expect(most).toBe(SAMPLE.length);
});

test.each([
  ['urn:n:0', []],
  ['\nurn:n:0 0.0', []],
  ['\nurn:n:1 0.0.0.0 20240101000000 text/plain 9\nab', ['one']],
])('an ARC record in an unverified member counts only if a real one follows it: %j', async (after, expected) => {
  const { bytes, places } = await archive('a.arc', ['one']);
  const [header, record] = [bytes.subarray(0, places[0].offset), bytes.subarray(places[0].offset, -1)];
  const unverified = gzipSync(Buffer.concat([record, Buffer.from(after)])).subarray(0, -8);
  const found = await scan(Buffer.concat([gzipSync(header), unverified]));
  expect([ours(found), found.error?.code]).toEqual([expected, 'truncated']);
});
