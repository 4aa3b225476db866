import { readFileSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { execa } from 'execa';
import { expect, onTestFinished, test } from 'vitest';
import { freePort, packInto, root, tempDir } from '../support/index.js';

const manifest = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'));
const entries = Object.keys(manifest.exports)
  .filter((entry) => !entry.endsWith('.json'))
  .map((entry) => `whitebeam${entry.slice(1)}`);
const example = /```ts\n([^]*?)```/.exec(readFileSync(join(root, 'README.md'), 'utf8'))[1];
const tool = (name) => join(root, 'node_modules/.bin', name);
// Without what `npm run` put there, which would tie the other folder to this one.
const env = Object.fromEntries(
  Object.entries(process.env).filter(([key]) => !/^npm_(package|lifecycle|config_local_prefix)/.test(key)),
);
const inFolder = (cwd) => (command, args, options) => execa(command, args, { cwd, env, extendEnv: false, ...options });

const pack = () => packInto(tempDir());

test('the tarball holds no tests, examples or fixtures, and publint and arethetypeswrong find nothing', async () => {
  const { tarball, files } = await pack();
  expect(files.filter((path) => /(^|\/)(test|fixtures|examples|bench)\/|\.test\./.test(path))).toEqual([]);
  await execa(tool('publint'), ['run', tarball, '--strict']);
  // .attw.json turns off the one rule that takes `require` of ESM for an error, which it is not from Node 20.19 on.
  await execa(tool('attw'), [tarball], { cwd: root });
});

test.each([
  ['the tarball', async () => (await pack()).tarball],
  ['a git URL', async () => `git+${pathToFileURL(root)}`],
])(
  'installed from %s into an empty folder, the example, the types and the six commands work',
  { timeout: 600_000 },
  async (_, source) => {
    const folder = tempDir({ 'package.json': '{ "type": "module" }', 'latin1.txt': Buffer.from('caf\xe9', 'latin1') });
    const run = inFolder(folder);
    const write = (name, text) => writeFileSync(join(folder, name), text);
    await run('npm', ['install', '--no-audit', '--no-fund', '--prefer-offline', await source(), '@types/node@20']);

    write('example.ts', example + entries.map((entry, n) => `export * as entry${n} from '${entry}';\n`).join(''));
    const compile = (...flags) =>
      run(tool('tsc'), ['example.ts', '--strict', '--target', 'es2022', '--types', 'node', ...flags]);
    await compile('--noEmit', '--module', 'preserve', '--moduleResolution', 'bundler');
    await compile('--module', 'nodenext');
    expect((await run(process.execPath, ['example.js'])).stdout).toBe('2\nexited\n1');
    write(
      'required.cjs',
      `for (const entry of ${JSON.stringify(entries)}) require(entry);\nconsole.log(typeof require('whitebeam').spawn);`,
    );
    expect((await run(process.execPath, ['required.cjs'])).stdout).toBe('function');

    const hits = [];
    const server = createServer((request, response) => response.end(String(hits.push(request.url))));
    const url = `http://127.0.0.1:${await freePort()}`;
    await new Promise((resolve) => server.listen(new URL(url).port, '127.0.0.1', resolve));
    onTestFinished(() => void server.close());
    const bin = async (name, ...args) => (await run(join(folder, 'node_modules/.bin', name), args)).stdout;
    write(
      'twice.ts',
      "import { isPid } from 'whitebeam';\nexport const twice = (n: number): number => (isPid(n) ? 0 : 2 * n);",
    );
    expect(await bin('whitebeam', '-e', "(await c('twice.ts')).twice(21)")).toContain('42');
    expect(
      await bin('quartz', 'sample', '0 0 L 2 *', '-n', '1', '--after', '2013-01-01T00:00:00Z', '--zone', 'UTC'),
    ).toBe('2013-02-28T00:00:00Z');
    expect(await bin('trens', '-f', 'latin1', '-t', 'utf-8', 'latin1.txt')).toBe('café');
    await bin('wsdk', 'capture', `${url}/page`, '--output', 'pages.warc.gz');
    expect(await bin('wsdk', 'cat', 'pages.warc.gz', `${url}/page`, '--payload')).toBe('1');
    await bin('flood', `${url}/load`, '-c', '1', '-n', '2');
    await bin('replayer', 'replay', 'pages.warc.gz', '--target', url);
    expect(hits).toEqual(['/page', '/load', '/load', '/page']);
  },
);
