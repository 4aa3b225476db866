import { execFileSync } from 'node:child_process';
import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';

const root = join(import.meta.dirname, '../..');

/** Writes generated data under apps/trens. It is JSON so that a plain import loads it, and a bundler takes it along. */
export function save(file, value) {
  writeFileSync(join(root, 'apps/trens', file), `${JSON.stringify(value, null, 2)}\n`);
}

/** Builds one of this folder's C programs, and gives its path. */
export function compile(name) {
  const program = join(root, `.cache/trens-${name}`);
  mkdirSync(join(root, '.cache'), { recursive: true });
  execFileSync('cc', ['-O2', '-o', program, join(import.meta.dirname, `${name}.c`)]);
  return program;
}
