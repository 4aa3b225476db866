import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { check } from 'whitebeam/wsdk';
import { inChunks, scan } from '../apps/wsdk/helpers.js';
import { sharedPath } from '../support/index.js';

const { files } = JSON.parse(readFileSync(sharedPath('warc/expected.json'), 'utf8'));
const sha1 = (bytes) => createHash('sha1').update(bytes).digest('hex');

/** Where the notes say that warcio missed damage: how many records are good, and the error after them. */
const DAMAGED = {
  'fastwarc-clipped.warc.gz': [0, 'truncated'],
  'own-truncated.warc': [1, 'truncated'],
  'warcio-example-space-in-url.arc': [1, 'truncated'],
  'warcio-bad.arc': [0, 'damaged'],
  'jwat-invalid-warcfile-lonely-request-response-resource-conversion.warc': [0, 'damaged'],
};

/** What `check` finds in the records that can be read. In every other file it finds nothing. */
const FOUND = {
  'fastwarc-block-sized-records.warc.gz': ['missing_field'],
  'jwat-invalid-warcfile-digest-fields.warc': ['digest_mismatch', 'bad_digest'],
  'own-blank-lines-latin1.warc': ['blank_lines', 'not_utf8'],
  'own-v018-lf.warc': ['bare_lf', 'bad_trailer', 'bad_field'],
  'own-wget-encodings.warc.gz': ['legacy_digest'],
  'warcio-example-iana.org-chunked.warc': ['legacy_digest'],
  'warcio-example-digest.warc': ['bad_digest'],
  'warcio-example-space-in-target-uri.warc.gz': ['bad_field'],
  'warcio-example-trunc.warc': ['wrong_length', 'digest_mismatch'],
  'warciojs-example-bad-length.warc': ['wrong_length', 'digest_mismatch', 'bad_trailer'],
  // warcio stops before it checks these two, each of which has a false block digest.
  'warcio-example-bad-non-chunked.warc.gz': ['digest_mismatch'],
  'warcio-example-wrong-chunks.warc.gz': ['bad_trailer', 'digest_mismatch'],
};

test('the corpus has 27 files', () => expect(Object.keys(files)).toHaveLength(27));

test.each(Object.entries(files))('%s', async (name, file) => {
  const path = sharedPath('warc', name);
  const [good, code] = DAMAGED[name] ?? [];
  const gunzipped = file.afterGunzip?.records ?? file.afterGunzip;
  const listed = file.byDeclaredLengths ?? gunzipped ?? file.records;
  const expected = listed.slice(0, good).map(({ offset, length, type, targetUri, contentLength, blockSha1 }) => {
    const record = { offset, length, type: type.trim(), targetUri: targetUri ?? undefined };
    // warcio takes the version lines out of this block; the note gives its declared length.
    if (type !== 'arc_header' || contentLength > 0) return { ...record, contentLength, blockSha1 };
    return { ...record, length: name.endsWith('.gz') ? length : 149, contentLength: 75, blockSha1: expect.any(String) };
  });
  const summary = ({ records, blocks }) =>
    records.map(({ offset, length, type, targetUri, contentLength }, n) => {
      return { offset, length, type, targetUri, contentLength, blockSha1: sha1(Buffer.from(blocks[n], 'latin1')) };
    });

  const found = await scan(path);
  expect([found.error?.code, found.error?.offset]).toEqual([code, code && listed[good].offset]);
  expect(summary(gunzipped ? await scan(gunzipSync(readFileSync(path))) : found)).toEqual(expected);
  expect(summary(found).map(({ blockSha1 }) => blockSha1)).toEqual(expected.map(({ blockSha1 }) => blockSha1));
  expect(summary(await scan(inChunks(readFileSync(path), [7, 130])))).toEqual(summary(found));
  for (const [n, { offset }] of found.records.entries())
    expect(summary(await scan(path, offset))[0]).toEqual(summary(found)[n]);

  const problems = (await Promise.all(found.records.map(check))).map((list) => list.map(({ code }) => code));
  expect([...new Set(problems.flat())]).toEqual(FOUND[name] ?? []);
  for (const [n, codes] of problems.entries()) {
    const isSound = !codes.includes('digest_mismatch') && !codes.includes('bad_digest');
    if (typeof file.digestCheck[n] === 'boolean') expect(isSound).toBe(file.digestCheck[n]);
  }
});

test('payloads decode to what the notes say', async () => {
  const payloads = async (name) => {
    const responses = (await scan(sharedPath('warc', name))).records.filter(({ type }) => type === 'response');
    return Promise.all(responses.slice(0, 3).map(async (record) => sha1(await record.payload())));
  };
  expect(await payloads('own-wget-encodings.warc.gz')).toEqual(
    Array(3).fill('f2b5cca2d7c841c09f04fcf77a6da7ceb388593c'),
  );
  expect(await payloads('warcio-example-iana.org-chunked.warc')).toEqual(['8846f23ce943a3b70089f86345626778cd93f11e']);
});
