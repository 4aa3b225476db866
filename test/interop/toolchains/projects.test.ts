// The packed tarball, installed once outside the checkout, under small projects with the toolchains that services have.
import {
  cpSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  realpathSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { execa } from 'execa';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { freePort, packInto, root, tempDir } from '../../support/index.js';
import { startNats } from '../distribution/servers.js';

const base = realpathSync(mkdtempSync(join(tmpdir(), 'whitebeam-toolchains-')));
// Without what npm and Vitest put there, which would tie the projects to this one.
const env = Object.fromEntries(
  Object.entries(process.env).filter(
    ([key]) => !/^(npm_(package|lifecycle|config_local_prefix)|VITEST|NODE_)/.test(key),
  ),
);
const entries = Object.keys(JSON.parse(readFileSync(join(root, 'package.json'), 'utf8')).exports)
  .filter((entry) => !entry.endsWith('.json'))
  .map((entry) => entry.slice(2) || 'whitebeam');

function run(cwd, command, args = [], options = {}) {
  const settings = { cwd, extendEnv: false, preferLocal: true, timeout: 150_000, input: '', ...options };
  return execa(command, args, { ...settings, env: { ...env, NO_COLOR: '1', ...options.env } });
}

function project(name, folder = name) {
  const cwd = join(base, folder);
  if (folder !== name) cpSync(join(base, name), cwd, { recursive: true });
  for (const file of ['service.ts', 'double.ts', 'entries.ts']) cpSync(join(base, file), join(cwd, file));
  return cwd;
}

async function peers() {
  const nats = await startNats();
  return { NATS_URL: `127.0.0.1:${nats.port}`, CLOSED_POSTGRES: `postgres://127.0.0.1:${await freePort()}/none` };
}

beforeAll(async () => {
  cpSync(join(import.meta.dirname, 'fixtures'), base, { recursive: true });
  const { tarball } = await packInto(base);
  await run(base, 'npm', ['install', '--include=dev', '--no-audit', '--no-fund', '--prefer-offline', tarball]);
}, 400_000);
afterAll(() => rmSync(base, { recursive: true, force: true }));

test('Jest with CommonJS and no transform settings runs the service, fake timers and every entry', async () => {
  const { stderr } = await run(project('jest'), 'jest', ['--runInBand'], { env: await peers() });
  expect(stderr).toMatch(new RegExp(`Tests: +${entries.length + 4} passed`));
  expect(stderr).not.toMatch(/copies|did not exit/);
});

test('Vitest runs the service, under fake timers too', async () => {
  expect((await run(project('vitest'), 'vitest', ['run'])).stdout).toMatch(/Tests +2 passed/);
});

test.each([
  ['esm', '.mjs'],
  ['cjs', '.cjs'],
])(
  'an esbuild bundle of the format %s runs the service and every entry, with only lmdb beside it',
  async (format, ending) => {
    const cwd = tempDir();
    const flags = ['--bundle', '--minify', '--platform=node', `--format=${format}`, `--out-extension:.js=${ending}`];
    const built = await run(project('bundle'), 'esbuild', [
      'main.ts',
      'double.ts',
      ...flags,
      '--external:lmdb',
      `--outdir=${cwd}`,
      '--log-level=warning',
    ]);
    expect(built.stderr).toBe('');
    mkdirSync(join(cwd, 'node_modules'));
    symlinkSync(join(base, 'node_modules/lmdb'), join(cwd, 'node_modules/lmdb'));
    const input = "const n: number = 41 + (await state('counter')); n\nc('double" + ending + "')";
    const { stdout, stderr } = await run(cwd, process.execPath, [`main${ending}`, `double${ending}`], {
      env: await peers(),
      input,
    });
    expect(stdout.split('\n').sort()).toEqual(['2 exited 1', ...entries.map((entry) => `${entry} works`), '42'].sort());
    expect(stderr).toMatch(/^[^\n]*need whitebeam's file hooks\.js.*keep whitebeam external/);
  },
);

test.each(['module', 'commonjs'])(
  'tsx runs the service and an unbuilt isolate in a package of type %s',
  async (type) => {
    const cwd = project('tsx', `tsx-${type}`);
    writeFileSync(join(cwd, 'package.json'), JSON.stringify({ type }));
    expect(await run(cwd, 'tsx', ['main.ts'])).toMatchObject({ stdout: '2 exited 1 { n: 42 }', stderr: '' });
  },
);

test("Node's own type stripping runs the service and an unbuilt isolate", async () => {
  const node = process.features.typescript
    ? process.execPath
    : (process.env.WHITEBEAM_NODE_24 ?? join(root, '.cache/node24/node_modules/node/bin/node'));
  expect((await run(project('tsx'), node, ['main.ts'])).stdout).toBe('2 exited 1 { n: 42 }');
});

test('a Nest application starts and stops the tree, built by tsc and under Jest', async () => {
  const cwd = project('nest');
  await run(cwd, 'tsc');
  expect(await run(cwd, process.execPath, ['dist/src/main.js'])).toMatchObject({
    stdout: "2 exited 1 [ 'counter' ]\n[]",
    stderr: '',
  });
  expect((await run(cwd, 'jest')).stderr).toMatch(/Tests: +1 passed/);
});

test.each([
  ['module', 'nodenext'],
  ['commonjs', 'node16'],
])('every kind of definition can be exported and can refer to itself, as %s under %s', async (type, module) => {
  const cwd = project('types', `types-${type}`);
  writeFileSync(join(cwd, 'package.json'), JSON.stringify({ type }));
  const flags = `--declaration --emitDeclarationOnly --strict --skipLibCheck --target es2022 --module ${module} --types node`;
  await run(cwd, 'tsc', [...flags.split(' '), 'definitions.ts']);
  expect(readFileSync(join(cwd, 'definitions.d.ts'), 'utf8')).not.toMatch(/\bany\b|node_modules|dist\//);
});
