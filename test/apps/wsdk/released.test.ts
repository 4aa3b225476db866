import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { check, write } from 'whitebeam/wsdk';
import { scan, tempFile } from './helpers.js';

test.each([
  ['killed.warc.gz', 2],
  ['site-1.0.warc', 2],
  ['site-2.arc', 3],
  ['site.arc.gz', 3],
  ['site.warc.gz', 3],
])('%s, which the release 027b5ed stored, opens whole and can be added to', async (name, count) => {
  const path = tempFile(name, readFileSync(new URL(`fixtures/released-027b5ed/${name}`, import.meta.url)));
  const { records, blocks, error } = await scan(path);
  expect([records.length, error]).toEqual([count, undefined]);
  for (const record of records) expect(await check(record)).toEqual([]);

  await using writer = await write(path);
  await writer.write({ type: 'resource', targetUri: 'http://a.test/', payload: 'new' });
  expect((await scan(path)).blocks).toEqual([...blocks, 'new']);
});
