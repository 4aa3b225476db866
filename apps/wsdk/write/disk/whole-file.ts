import { existsSync, rmSync } from 'node:fs';
import { link, mkdir, mkdtemp, open, rename, rm } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { WhitebeamError } from '../../../../index.js';

/**
 * Has `write` make a file under its own name in a hidden folder, and moves it to `path` once the disk has it all. So a
 * new file appears whole or not at all, even if this process is killed, and never takes the place of another.
 */
export async function writeWhole(path: string, write: (draft: string) => Promise<void>): Promise<void> {
  if (existsSync(path)) throw alreadyThere(path);
  await mkdir(dirname(path), { recursive: true });
  const folder = await mkdtemp(join(dirname(path), '.wsdk-draft-'));
  const draft = join(folder, basename(path));
  // `process.exit`, which a second Ctrl-C calls, does not unwind.
  const discard = (): void => rmSync(folder, { recursive: true, force: true });
  process.once('exit', discard);
  try {
    await write(draft);
    const file = await open(draft, 'r+');
    await file.sync().finally(() => file.close());
    // Unlike a rename, a link fails if the file has appeared meanwhile. Not every file system has links.
    await link(draft, path).catch(() => (existsSync(path) ? Promise.reject(alreadyThere(path)) : rename(draft, path)));
  } catch (error) {
    // A failed write has no file's name on it.
    const { syscall } = Object(error) as NodeJS.ErrnoException;
    throw syscall === 'write' || syscall === 'fsync' ? Object.assign(error as Error, { path }) : error;
  } finally {
    process.off('exit', discard);
    await rm(folder, { recursive: true, force: true });
  }
}

function alreadyThere(path: string): WhitebeamError {
  return new WhitebeamError('already_exists', `${path} exists already; expected a new file`);
}
