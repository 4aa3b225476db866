import { WhitebeamError } from '../../../index.js';
import type { Compression } from '../compression/compression.js';
import { gzip } from '../compression/gzip.js';
import { Zstd } from '../compression/zstd/zstd.js';
import type { Format } from '../read/archive-record.js';
import type { WriteOptions } from './options.js';

/** How the records of one file are stored. */
export interface Layout {
  format: Format;
  version: string;
  compression: Compression | undefined;
}

/** How a new file is stored: as the options say, or else as its name does. */
export function layoutFor(path: string, options: WriteOptions): Layout {
  const { format = /\.arc(\.\w+)?$/i.test(path) ? 'arc' : 'warc', version = format === 'arc' ? '1' : '1.1' } = options;
  const { compression = (/\.gz$/i.test(path) && 'gzip') || (/\.zstd?$/i.test(path) && 'zstd'), dictionary } = options;
  if (version.includes('.') !== (format === 'warc')) {
    throw new WhitebeamError('badarg', `There is no version ${version} of ${format.toUpperCase()}`);
  }
  if (compression === 'zstd') return { format, version, compression: new Zstd(dictionary && Buffer.from(dictionary)) };
  if (dictionary !== undefined) throw new WhitebeamError('badarg', `${path}: a dictionary goes with zstd only`);
  return { format, version, compression: compression === 'gzip' ? gzip : compression || undefined };
}

/** Other tools go by a file's name, so a plain archive must not get one that promises something else. */
export function refuseFalseName(path: string): void {
  const suffix = /\.(wacz|zip|bz2|xz|lzma|lz4?|br|7z|tgz)$/i.exec(path)?.[1];
  if (suffix === undefined) return;
  const advice = /wacz/i.test(suffix) ? 'write a WARC file, and pack that' : 'expected .gz, .zst or no compression';
  throw new WhitebeamError('badarg', `${path}: records cannot be written to a .${suffix} file; ${advice}`);
}
