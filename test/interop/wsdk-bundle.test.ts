import { join } from 'node:path';
import zlib from 'node:zlib';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { write } from 'whitebeam/wsdk';
import { root, runNode, tempDir } from '../support/index.js';

const contents = `
  import { decode } from 'whitebeam/trens';
  import { pack, read, write } from 'whitebeam/wsdk';

  async function show(path) {
    for await (const record of read(path)) console.log(await record.text());
  }
  async function store(path) {
    const writer = await write(path);
    const http = { status: 200, headers: { 'Content-Type': 'text/html' } };
    const payload = Buffer.from('<meta charset=shift_jis>\\x82\\xa0', 'latin1');
    await writer.write({ type: 'response', targetUri: 'http://a.test/', http, payload });
    await writer.close();
    await show(path);
  }
  async function main() {
    console.log(decode(Buffer.of(0xe9), 'latin1'));
    await store('a.warc.gz');
    await pack('a.wacz', ['a.warc.gz']);
    await show('a.wacz');
    await show('made.warc.zst');
    await store('a.warc.zst').catch((error) => console.log(error.message));
  }
  main();`;

test.each([
  ['esm', 'main.mjs'],
  ['cjs', 'main.cjs'],
])('trens and wsdk work in a bundle of the format %s, with no file beside it', async (format, name) => {
  const cwd = tempDir();
  await using writer = await write(join(cwd, 'made.warc.zst'));
  await writer.write({ type: 'resource', targetUri: 'urn:a', payload: 'from zstd' });
  const outfile = join(cwd, name);
  await build({
    stdin: { contents, resolveDir: root },
    bundle: true,
    platform: 'node',
    format,
    outfile,
    logLevel: 'error',
  });
  const { stdout, stderr } = await runNode([outfile], { cwd });
  expect(stderr).toBe('');
  const page = '<meta charset=shift_jis>あ';
  const written = 'zstdCompressSync' in zlib ? page : expect.stringContaining('out of the bundle');
  expect(stdout.trim().split('\n')).toEqual(['é', page, page, 'from zstd', written]);
});
