import { createReadStream } from 'node:fs';
import { dirname, join } from 'node:path';
import { execa } from 'execa';
import { expect, test } from 'vitest';
import { CDXIndexer, WARCParser } from 'warcio';
import { capture, write } from 'whitebeam/wsdk';
import { resource, scan, tempFile } from '../apps/wsdk/helpers.js';
import { runBin, startNginx } from '../support/index.js';

const PAGE = 'A page of text. '.repeat(100);
const server = `gzip on; gzip_types text/plain; default_type text/plain;
  location / { return 200 "${PAGE}"; } location /moved { return 302 /page?b=2&a=1; }`;

async function expectSameIndex(path) {
  for (const format of ['cdxj', 'cdx']) {
    const indexer = new CDXIndexer({ format });
    const theirs = [];
    const filename = path.slice(dirname(path).length + 1);
    for await (const entry of indexer.iterIndex([{ filename, reader: createReadStream(path) }]))
      theirs.push(indexer.serialize(entry));
    const { stdout } = await runBin('wsdk', ['index', '--format', format, path]);
    expect(theirs.length).toBeGreaterThan(2);
    expect(stdout.replace(/^ CDX.*\n/, '')).toBe(theirs.sort().join(''));
  }
}

test('reads and checks an archive that wget made', async () => {
  await using nginx = await startNginx({ server });
  const cwd = dirname(tempFile());
  const flags = ['-q', '--no-config', '--no-proxy', '--warc-file=wget', '--header=Accept-Encoding: gzip'];
  await execa('wget', [...flags, `${nginx.url}/one`, `${nginx.url}/moved`], { cwd });
  const path = join(cwd, 'wget.warc.gz');
  const responses = (await scan(path)).records.filter(({ type }) => type === 'response');
  expect(await Promise.all(responses.map((record) => record.text()))).toEqual([
    PAGE,
    expect.stringContaining('302'),
    PAGE,
  ]);
  expect(await runBin('wsdk', ['check', path])).toMatchObject({ exitCode: 0 });
});

test.each(['a.warc.gz', 'a.warc'])('warcio.js replays %s and gives the same index', async (name) => {
  await using nginx = await startNginx({ server });
  const path = tempFile(name);
  const writer = await write(path, { warcinfo: true });
  await capture(`${nginx.url}/moved`, writer);
  for (const [type, body] of [
    ['application/json', '{"a":[1,2,{"b":null}],"c":"d e"}'],
    ['application/x-www-form-urlencoded', 'z=1&y=%41'],
    ['multipart/form-data; boundary=xx', '--xx\r\nContent-Disposition: form-data; name="a"\r\n\r\nb\r\n--xx--\r\n'],
    ['application/octet-stream', 'bytes'],
  ]) {
    await capture(`${nginx.url}/post`, writer, { method: 'POST', headers: { 'Content-Type': type }, body });
  }
  await writer.write(resource(1, [Buffer.alloc(5e6, 'large')]));
  await writer.close();

  const theirs = [];
  for await (const record of new WARCParser(createReadStream(path))) {
    if (record.httpHeaders?.statusCode === 200) theirs.push(await record.contentText());
  }
  expect(theirs).toEqual(Array(5).fill(PAGE));
  await expectSameIndex(path);
});
