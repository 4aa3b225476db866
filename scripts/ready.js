// Makes a checkout ready to run: installs what is missing, then builds.
// Nothing goes to stdout, which belongs to the command that follows.
import { spawnSync } from 'node:child_process';
import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '..');

if (!isInstalled()) install();
await import('./build.js');

function isInstalled() {
  const { packages } = readJson('package-lock.json');
  const { dependencies, devDependencies } = packages[''];
  return Object.keys({ ...dependencies, ...devDependencies }).every((name) => {
    const manifest = `node_modules/${name}/package.json`;
    return existsSync(join(root, manifest)) && readJson(manifest).version === packages[`node_modules/${name}`].version;
  });
}

function install() {
  console.error('Installing dependencies...');
  // `npm ci` empties node_modules first, under the feet of anything that is running from it.
  const verb = existsSync(join(root, 'node_modules')) ? 'install --no-save' : 'ci';
  const { status } = spawnSync(`npm ${verb} --include=dev --ignore-scripts --no-audit --no-fund --loglevel=error`, {
    cwd: root,
    shell: true,
    stdio: ['ignore', 2, 2],
  });
  if (status !== 0) process.exit(status ?? 1);
}

function readJson(path) {
  return JSON.parse(readFileSync(join(root, path), 'utf8'));
}
