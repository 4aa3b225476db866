import { cpSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { startPostgres } from '#dist/bench/support/postgres.js';
import { root, runNode, tempDir } from '../../support/index.js';
import { startNats } from '../distribution/servers.js';

async function postgresUrl() {
  const postgres = await startPostgres();
  onTestFinished(() => postgres.stop());
  return postgres.url;
}

test('three copies of the bank share their accounts on PostgreSQL and NATS', async () => {
  const args = ['dist/examples/bank/main.js', '--store', await postgresUrl(), '--nats', (await startNats()).servers];
  for (const { stdout, exitCode, stderr } of await Promise.all([0, 1, 2].map(() => runNode(args)))) {
    expect([stdout.match(/total \d+/g), exitCode], stderr).toEqual([['total 500', 'total 500'], 0]);
  }
});

// It neither stops nor closes anything, and must end by itself.
const contents = `
  import { reply } from 'whitebeam';
  import { defineEntity, openStore } from 'whitebeam/entities';

  const Counter = defineEntity({ name: 'n', init: () => 0n, handleCall: { add: (n, count) => reply(count + n, count + n) } });
  async function main() {
    for (const place of process.argv.slice(2)) {
      const store = await openStore(place).catch((error) => console.log(error.message));
      if (store) console.log(await (await Counter.start({ store })).get('k').call('add', 2n));
    }
  }
  main();`;

test('a peer that is not installed is named with its install command', async () => {
  const cwd = tempDir({ 'main.mjs': contents });
  for (const part of ['package.json', 'dist/index.js', 'dist/runtime', 'dist/behaviours']) {
    cpSync(join(root, part), join(cwd, 'node_modules/whitebeam', part), { recursive: true });
  }
  const { stdout } = await runNode(['main.mjs', 'data', 'postgres://127.0.0.1/unused'], { cwd });
  expect(stdout.match(/npm install \w+/g)).toEqual(['npm install lmdb', 'npm install pg']);
});

test.each([
  ['esm', 'main.mjs'],
  ['cjs', 'main.cjs'],
])(
  'a bundle of the format %s names the peers that are missing, and uses them once they are there',
  async (format, name) => {
    const cwd = tempDir();
    const outfile = join(cwd, name);
    const options = { bundle: true, minify: true, platform: 'node', external: ['lmdb', 'pg'], logLevel: 'error' };
    await build({ stdin: { contents, resolveDir: root }, format, outfile, ...options });
    const args = [outfile, 'memory:', 'data', await postgresUrl()];
    expect((await runNode(args, { cwd })).stdout.trim().split('\n')).toEqual([
      '2n',
      expect.stringContaining('A store in a folder needs the package lmdb'),
      'A store in PostgreSQL needs the package pg: npm install pg',
    ]);
    symlinkSync(join(root, 'node_modules'), join(cwd, 'node_modules'));
    await runNode(args, { cwd });
    const { stdout, stderr, exitCode } = await runNode(args, { cwd });
    expect([stdout.trim(), stderr, exitCode]).toEqual(['2n\n4n\n4n', '', 0]);
  },
);
