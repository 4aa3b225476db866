import { mkdirSync, rmdirSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { execa } from 'execa';
import { root } from './paths.js';

/** Packs the package into `folder`. Test files take turns, since packing rewrites the declarations that it reads. */
export async function packInto(folder: string) {
  const lock = join(tmpdir(), `whitebeam-packing-${process.ppid}`);
  while (mkdirSync(lock, { recursive: true }) === undefined) await pause(100);
  try {
    const { stdout } = await execa('npm', ['pack', '--json', '--pack-destination', folder], { cwd: root });
    const [{ filename, files }] = JSON.parse(stdout.slice(stdout.indexOf('[\n')));
    return { tarball: join(folder, filename), files: files.map(({ path }) => path) };
  } finally {
    rmdirSync(lock);
  }
}
