// Compiles the source into dist/, file for file, and copies the other files beside it. Declarations are tsc's job.
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join, relative, sep } from 'node:path';
import { build } from 'esbuild';
import { commonJsFor } from './commonjs.js';
import { bundlePage, PAGE } from './observer/bundle.js';

const FOLDERS = ['runtime', 'behaviours', 'apps', 'support', 'examples', 'bench'];
const root = join(import.meta.dirname, '..');
const dist = join(root, 'dist');

const files = [join(root, 'index.ts'), ...FOLDERS.flatMap((folder) => filesUnder(join(root, folder)))].filter(
  (file) => !file.startsWith(join(root, PAGE) + sep),
);
const sources = files.filter((file) => file.endsWith('.ts') && !file.endsWith('.d.ts') && existsSync(file));
const assets = files.filter((file) => !/\.(ts|md)$/.test(file));

const outputs = new Map(assets.map((file) => [join(dist, relative(root, file)), readFileSync(file)]));
for (const { path, contents } of await compile(sources)) outputs.set(path, Buffer.from(contents));
for (const { path, contents } of await commonJsFor(outputs, root, dist)) outputs.set(path, Buffer.from(contents));
for (const [path, contents] of outputs) writeIfChanged(path, contents);
for (const path of filesUnder(dist)) if (isStale(path)) rmSync(path, { force: true });

async function compile(entryPoints) {
  try {
    const { outputFiles } = await build({
      entryPoints,
      absWorkingDir: root,
      outbase: root,
      outdir: dist,
      platform: 'node',
      target: 'node20.19',
      charset: 'utf8',
      write: false,
      logLevel: 'warning',
    });
    return [...outputFiles, await bundlePage(root, dist)];
  } catch (error) {
    if (!error.errors) throw error;
    // esbuild has printed them already.
    process.exit(1);
  }
}

// Tests may be running from dist/ meanwhile, so a file is replaced in one step or left alone.
function writeIfChanged(path, contents) {
  if (existsSync(path) && readFileSync(path).equals(contents)) return;
  const draft = `${path}.${process.pid}.draft`;
  mkdirSync(dirname(path), { recursive: true });
  writeFileSync(draft, contents, { mode: contents.toString('latin1', 0, 2) === '#!' ? 0o755 : 0o644 });
  renameSync(draft, path);
}

function isStale(path) {
  // A draft belongs to another build that is under way.
  return !path.endsWith('.draft') && !outputs.has(path.replace(/\.d\.ts$/, '.js'));
}

function filesUnder(folder) {
  if (!existsSync(folder)) return [];
  return readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
}
