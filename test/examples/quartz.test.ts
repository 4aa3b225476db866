import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { check, read } from 'whitebeam/wsdk';
import { root, runNode, tempDir } from '../support/index.js';

async function example(name, args, cwd?) {
  const { stdout, stderr, exitCode } = await runNode([join(root, `dist/examples/quartz/${name}.js`), ...args], { cwd });
  expect([stderr, exitCode]).toEqual(['', 0]);
  return stdout;
}

async function contents(path, type) {
  const found = [];
  for await (const record of read(path)) {
    expect(await check(record)).toEqual([]);
    if (record.type === type) found.push((await record.payload()).toString('latin1'));
  }
  return found;
}

test.each([
  ['1-repeat', ['--second', '10'], /^(?=[^]*Ten)([^]*Three){3}/],
  ['2-namespaces', ['--second', '10'], /default scheduler[^]*From ns[^]*Cancelled 1 job in ns/],
  ['3-at', ['{{2020,7,3},{8,32,45}}', 'Late'], /^(?=[^]*Late)[^]*Once, at 2020-07-03T08:32:45/],
  ['4-specs', [], /^(\d{4}-.*Z {2}At .*\n){12}$/],
  ['5-sample', [], /2014-12-31T00:00:00.000Z\n {2}and never again/],
  ['7-feed', ['--every', '10', '--runs', '2'], /^news: .*Post 1.*\nnews: .*Post 2.*\n$/],
])('%s runs and ends', async (name, args, output) => {
  expect(await example(name, args)).toMatch(output);
});

test('the stream is recorded on schedule into a WARC file', async () => {
  const cwd = tempDir();
  await example('6-stream', ['--duration', '100', '--warc', 'show.warc.gz'], cwd);
  expect(readdirSync(cwd)).toEqual(['show.warc.gz']);
  expect(await contents(join(cwd, 'show.warc.gz'), 'resource')).toEqual([expect.stringMatching(/^YUV4MPEG2 /)]);
});

test('the feed is saved into a WARC file', async () => {
  const cwd = tempDir();
  await example('7-feed', ['--every', '10', '--runs', '2', '--warc', 'feed.warc.gz', 'a&b', 'c'], cwd);
  const posts = await contents(join(cwd, 'feed.warc.gz'), 'response');
  expect(posts.map((text) => JSON.parse(text)[0].account).sort()).toEqual(['a&b', 'a&b', 'c', 'c']);
  expect(readdirSync(cwd)).toEqual(['feed.warc.gz']);
});
