import { basename } from 'node:path';
import { WhitebeamError } from '../../../index.js';
import { quote } from '../errors.js';
import type { Input, Stored } from '../read/input.js';
import type { ReadOptions } from '../read/options.js';
import type { ZipEntry } from './zip.js';

const ZIP_MAGIC = Buffer.from('PK\x03\x04');
const ARCHIVE = /^archive\/(.*\/)?[^./][^/]*$|^([^_].*\/)?[^./][^/]*\.w?arc(\.gz|\.zst)?$/i;

export async function beginsZip(input: Input): Promise<boolean> {
  return (await input.fill(ZIP_MAGIC.length)) && input.bytes.subarray(0, ZIP_MAGIC.length).equals(ZIP_MAGIC);
}

/** The WARC files of a WACZ that a reader with these options is to read. */
export async function archivesIn(source: Stored | undefined, name: string, options: ReadOptions): Promise<ZipEntry[]> {
  const { entry, offset = 0 } = options;
  const refuse = (code: string, message: string): Error => new WhitebeamError(code, `${name}: ${message}`);
  if (source === undefined) throw refuse('not_seekable', 'a WACZ file is read from its end, so it cannot be a stream');
  const entries = await (await import('./zip.js')).listZip(source, name);
  // Reading on without them would pass for the whole collection.
  if (entries.some(({ path }) => /\.wacz$/i.test(path))) {
    throw refuse('wrong_format', 'it holds other WACZ files; unzip it, and read those');
  }
  const all = entries.filter(({ path }) => ARCHIVE.test(path));
  if (all.length === 0) throw refuse('wrong_format', 'expected a WACZ file, found a zip with no WARC file in it');

  const chosen = all.filter(({ path }) => entry === undefined || entry === path || entry === basename(path));
  if (chosen.length === 1 || (chosen.length > 1 && offset === 0)) return chosen;
  const names = all.slice(0, 5).map(({ path }) => quote(path));
  const problem = chosen.length === 0 ? `it has no ${quote(entry!)}` : 'an offset needs the entry that it is in';
  throw refuse('badarg', `${problem}; its entries are ${names.join(', ')}${all.length > 5 ? ' and more' : ''}`);
}
