import { mkdirSync, symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { commandPath, root, runNode, tempDir } from '../support/index.js';

const SOURCES = {
  'factor.ts': 'export enum Factor { Two = 2 }',
  'double.ts': `import { defineServer, reply } from 'whitebeam';
    import { Factor } from './factor.js';
    export default defineServer({ handleCall: { double: (n: number) => reply(Factor.Two * n, undefined) } });`,
  'node.ts': `import 'whitebeam';
    export default (node: any) => node.expose('m', { one: () => 1 });`,
  'bare.ts': 'export default async (): Promise<void> => {};',
};

/** Starts each kind of thread from the files with this ending in the current folder, and prints what they answer. */
const program = (ending) => `
  import { resolve } from 'node:path';
  import { defineApplication, defineIsolate } from 'whitebeam';
  import { startNode } from 'whitebeam/cluster';
  async function main(): Promise<void> {
    for (const osProcess of [false, true]) {
      const worker = await defineIsolate(resolve('double${ending}'), { osProcess }).start();
      console.log(await worker.call('double', 21));
      await worker.stop();
    }
    const node = startNode();
    console.log(await node.rpc((await node.spawnNode(resolve('node${ending}'))).name, 'm', 'one'));
    await defineIsolate(resolve('bare${ending}')).start().then(() => console.log('bare'), (error) => console.log(error.cause.message));
    process.exit(0);
  }`;

function project(files) {
  const cwd = tempDir({ 'package.json': '{ "type": "module" }', ...SOURCES, ...files });
  mkdirSync(join(cwd, 'node_modules'));
  symlinkSync(root, join(cwd, 'node_modules/whitebeam'));
  return cwd;
}

test.each([
  ['esm', '.mjs'],
  ['cjs', '.cjs'],
])('isolates and thread nodes work in bundles of the format %s', async (format, ending) => {
  const source = project({ 'main.ts': `${program(ending)} main();` });
  const cwd = tempDir();
  const entryPoints = ['main', 'double', 'node', 'bare'].map((name) => join(source, `${name}.ts`));
  await build({
    entryPoints,
    outdir: cwd,
    outExtension: { '.js': ending },
    bundle: true,
    platform: 'node',
    format,
    logLevel: 'error',
  });
  const { stdout, stderr } = await runNode([`main${ending}`], { cwd });
  expect(stdout, stderr).toMatch(/^42\n42\n1\nWhitebeam is bundled here.*import 'whitebeam' to it\n$/);
});

test.each(['.js', '.ts'])('TypeScript that is named by %s runs unbuilt under `whitebeam run`', async (ending) => {
  const cwd = project({
    'app.ts': `${program(ending)} export default defineApplication({ name: 'app', start: main });`,
  });
  const { stdout, stderr } = await runNode([commandPath('whitebeam'), 'run', 'app.ts'], { cwd });
  expect(stdout, stderr).toBe('42\n42\n1\nbare\n');
});

test("under tsx it follows the project's tsconfig.json", async () => {
  const cwd = project({
    'main.ts': `${program('.js')} main();`,
    'double.ts': SOURCES['double.ts'].replace('./factor.js', '@/factor'),
    'tsconfig.json': '{ "compilerOptions": { "baseUrl": ".", "paths": { "@/*": ["*"] } } }',
  });
  const { stdout, stderr } = await runNode([join(root, 'node_modules/tsx/dist/cli.mjs'), 'main.ts'], { cwd });
  expect(stdout, stderr).toBe('42\n42\n1\nbare\n');
});
