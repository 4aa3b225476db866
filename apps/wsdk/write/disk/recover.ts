import { createReadStream, existsSync } from 'node:fs';
import { type FileHandle, open, writeFile } from 'node:fs/promises';
import { WhitebeamError } from '../../../../index.js';
import { ArchiveError } from '../../errors.js';
import type { ReadOptions } from '../../read/options.js';
import { ArchiveReader } from '../../read/reader.js';

/** The incomplete last record that a writer found in its file and moved aside. */
export interface Torn {
  /** The archive. */
  path: string;
  offset: number;
  length: number;
  /** The file that now holds those bytes. */
  movedTo: string;
}

type Options = Pick<ReadOptions, 'compression' | 'signal'>;

/**
 * Makes sure that a file ends in a whole record. A torn last record is moved aside. Any other damage is thrown with
 * nothing changed, because records behind it would be out of an ordinary reader's reach.
 */
export async function recover(
  path: string,
  file: FileHandle,
  checkpoint: number | undefined,
  options: Options,
): Promise<Torn | undefined> {
  const { size } = await file.stat();
  if (size === 0 || size === checkpoint) return undefined;
  if (checkpoint !== undefined && checkpoint < size) {
    const { damage, isTail } = await survey(path, checkpoint, options);
    if (damage === undefined) return undefined;
    if (isTail && damage.code === 'truncated') return moveAside(path, file, damage.offset, size);
  }
  const { damage, isTail } = await survey(path, 0, options);
  if (damage === undefined) return undefined;
  if (isTail && (await isTorn(path, damage, options))) return moveAside(path, file, damage.offset, size);
  const message = 'the file is damaged here, so it is left as it is; "wsdk check" tells more';
  throw new ArchiveError('damaged', path, damage.offset, message, { cause: damage });
}

/** Finds the first damage. Unless it `isTail`, the file cannot be cut there without harm to a record before it. */
async function survey(
  path: string,
  offset: number,
  options: Options,
): Promise<{ damage?: ArchiveError; isTail: boolean }> {
  let isTail = true;
  try {
    for await (const record of new ArchiveReader(path, { ...options, offset })) {
      if (record.entry !== undefined)
        throw new WhitebeamError('wrong_format', `${path}: a WACZ file cannot be added to`);
      await record.skip();
      isTail = record.seekable;
    }
    return { isTail };
  } catch (error) {
    if (error instanceof ArchiveError) return { damage: error, isTail };
    throw error;
  }
}

async function isTorn(path: string, { code, offset }: ArchiveError, options: Options): Promise<boolean> {
  // A power cut can leave zeros in place of the last write.
  if (code !== 'truncated') return offset > 0 && isAllZeros(path, offset);
  // A false length in the middle of a file looks like a cut too, but whole records follow it.
  try {
    for await (const record of new ArchiveReader(path, { ...options, offset, resume: true })) {
      if (record.offset > offset) return false;
    }
  } catch (error) {
    if (!(error instanceof ArchiveError)) throw error;
  }
  return true;
}

async function isAllZeros(path: string, start: number): Promise<boolean> {
  for await (const chunk of createReadStream(path, { start })) if ((chunk as Buffer).some(Boolean)) return false;
  return true;
}

async function moveAside(path: string, file: FileHandle, offset: number, size: number): Promise<Torn> {
  let movedTo = `${path}.torn-${offset}`;
  for (let count = 2; existsSync(movedTo); count++) movedTo = `${path}.torn-${offset}-${count}`;
  const copy = await open(movedTo, 'wx');
  try {
    await writeFile(copy, createReadStream(path, { start: offset }));
    // The copy is safe on disk before the original goes.
    await copy.sync();
  } finally {
    await copy.close();
  }
  await file.truncate(offset);
  return { path, offset, length: size - offset, movedTo };
}
