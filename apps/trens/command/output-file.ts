import { randomBytes } from 'node:crypto';
import { constants, rmSync, type Stats, statSync } from 'node:fs';
import { access, copyFile, type FileHandle, link, open, readlink, realpath, rename, rm } from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { describeError } from '../../../support/cli/index.js';
import type { FilePlan } from './operands.js';
import type { Output } from './output.js';

/** Opens a file that will appear whole or not at all, or else a device. */
export async function openFile(plan: FilePlan): Promise<Output> {
  const { output: path, overwrite } = plan;
  const existing = statSync(path, { throwIfNoEntry: false });
  if (existing?.isDirectory() || path.endsWith('/')) throw new Error(`${path}: expected a file, found a folder`);
  // A device or a pipe has nothing to lose, and must not be renamed over.
  if (existing && !existing.isFile()) return openInPlace(path);
  if (existing && !overwrite) throw alreadyThere(path);
  // Renaming would replace even a file that is read-only.
  if (existing) await access(path, constants.W_OK);
  return staged(plan, existing).catch(blame(path));
}

/** Opens a file or a device to write straight into, emptying it first. */
export async function openInPlace(path: string): Promise<Output> {
  return direct(path, await open(path, 'w'));
}

function direct(path: string, file: FileHandle): Output {
  return {
    write: (bytes) => file.writeFile(bytes).catch(blame(path)),
    commit: async () => {},
    close: () => file.close(),
  };
}

/** Writes beside the file, and takes its name only at the end. That is also why the input may be the same file. */
async function staged(plan: FilePlan, existing: Stats | undefined): Promise<Output> {
  const { output: path, overwrite } = plan;
  const target = await followLinks(path);
  const draft = join(dirname(target), `.trens-${randomBytes(6).toString('hex')}.tmp`);
  const file = await open(draft, 'wx', existing ? 0o600 : 0o666);
  // A second Ctrl-C exits without unwinding.
  process.once('exit', () => rmSync(draft, { force: true }));
  const publish = async (): Promise<void> => {
    if (existing) {
      // Only root may give a file away, and some file systems have no owners.
      await file.chown(existing.uid, existing.gid).catch(() => {});
      await file.chmod(existing.mode & 0o777);
    }
    await file.sync();
    await file.close();
    if (existing && plan.keepsCopy) await keepCopy(target, plan);
    if (overwrite) return rename(draft, target);
    // Unlike a rename, a link fails if the file has appeared meanwhile. Not every file system has links.
    await link(draft, target).catch(() => {
      if (statSync(target, { throwIfNoEntry: false })) throw alreadyThere(path);
      return rename(draft, target);
    });
  };
  return {
    ...direct(path, file),
    commit: () => publish().catch(blame(path)),
    close: () => file.close().finally(() => rm(draft, { force: true })),
  };
}

/** Gives `target` a second name, the first of `.~1~`, `.~2~` and so on that is free, and says so. */
async function keepCopy(target: string, { inputs, output }: FilePlan): Promise<void> {
  for (let number = 1; ; number++) {
    const copy = `${target}.~${number}~`;
    try {
      await link(target, copy).catch(() => copyFile(target, copy, constants.COPYFILE_EXCL));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'EEXIST') continue;
      throw error;
    }
    process.stderr.write(
      `trens: -o means overwrite, so ${inputs[0]} is converted into ${output}, whose old text is kept as ${copy}. ` +
        "If that is what you meant, --overwrite makes no copy. For iconv's -o, use trens --iconv.\n",
    );
    return;
  }
}

/** The file that `path` leads to, which need not exist. A loop of links has been refused by `stat` already. */
async function followLinks(path: string): Promise<string> {
  const next = await readlink(path).catch(() => undefined);
  return next === undefined ? path : followLinks(resolve(await realpath(dirname(path)), next));
}

function alreadyThere(path: string): Error {
  return new Error(`${path} exists already, and is kept; give -o to overwrite it`);
}

/** Puts the user's name for the file on a system error, which has the draft's name or none. */
function blame(path: string): (error: Error) => never {
  return (error) => {
    throw new Error(describeError(Object.assign(error, { path })), { cause: error });
  };
}
