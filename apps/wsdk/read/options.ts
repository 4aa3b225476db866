import { rules } from '../../../index.js';
import { type Compression, compressionRule } from '../compression/compression.js';
import type { ArchiveError } from '../errors.js';

/** How to read an archive. */
export interface ReadOptions {
  /** Where to begin: the `offset` of a record. */
  offset?: number;
  /** In a WACZ file, the one WARC file to read. An `offset` needs it if there are several. */
  entry?: string;
  /** A CDXJ or CDX file, by which a revisit finds its original in another archive. */
  index?: string | URL;
  /** Goes on after damage at the next record that can be read. A file that ends in a cut still fails. */
  resume?: boolean;
  /** Told of each range that `resume` passes over. */
  onSkip?: (skipped: Skipped) => void;
  /** The largest record header; 256 KiB by default. */
  maxHeaderSize?: number;
  /** A block up to this size is read before its record is delivered, and a larger one streams; 4 MiB by default. */
  bufferSize?: number;
  /** A compression to recognise beside gzip and zstd. */
  compression?: Compression;
  /** What errors call the archive; its path by default. */
  name?: string;
  signal?: AbortSignal;
}

/** A range of the file that `resume` passed over, and the damage at its start. */
export interface Skipped {
  offset: number;
  length: number;
  error: ArchiveError;
}

export const MAX_HEADER_SIZE = 256 * 1024;

export const readRules = {
  offset: rules.count,
  entry: rules.text,
  index: rules.either(rules.text, { expected: 'a URL', test: (value) => value instanceof URL }),
  resume: rules.boolean,
  onSkip: rules.function,
  maxHeaderSize: rules.limit,
  bufferSize: rules.count,
  compression: compressionRule,
  name: rules.text,
  signal: rules.signal,
};
