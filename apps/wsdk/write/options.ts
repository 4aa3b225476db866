import { type InRuntime, rules } from '../../../index.js';
import { type Compression, compressionRule } from '../compression/compression.js';
import { dictionaryRule } from '../compression/zstd/dictionary.js';
import type { Format } from '../read/archive-record.js';
import type { DigestAlgorithm } from '../record/digest.js';
import type { FieldsInit } from '../record/fields.js';
import type { Torn } from './disk/recover.js';

/** How an archive is stored. A file that has records keeps its format and compression. */
export interface StoreOptions {
  /** By default ARC for a name that ends in `.arc` or `.arc.gz`, and otherwise WARC. */
  format?: Format;
  /** `'1.1'` (the default) or `'1.0'`; for ARC, `'1'` (the default) or `'2'`. */
  version?: '1.1' | '1.0' | '1' | '2';
  /** By default gzip for a name that ends in `.gz`, zstd for `.zst`, and otherwise none. */
  compression?: Compression | 'gzip' | 'zstd' | false;
  /** For zstd: a dictionary, as `zstd --train` makes, to begin each new file with. It makes small records smaller. */
  dictionary?: Uint8Array;
  /** The digest to add to blocks and payloads; SHA-1 by default. */
  digest?: DigestAlgorithm | false;
  /** Begins each WARC file with a warcinfo record, with these fields added, and links the other records to it. */
  warcinfo?: boolean | FieldsInit;
  /** Rotates before a file would pass this many bytes. `crawl.warc.gz` then stands for `crawl-00000.warc.gz` and on. */
  maxSize?: number;
  /** Acknowledges a record only once the disk has it, so that it survives a power cut too. */
  sync?: boolean;
  /** How many writes may wait; one more is refused with `overloaded`. 100,000 by default. */
  maxQueue?: number;
  /** Told when a torn last record is moved aside. The runtime's logger is told too. */
  onTorn?: (torn: Torn) => void;
}

/** How to write an archive. */
export interface WriteOptions extends StoreOptions, InRuntime {
  /** Closes the writer at once. A record that is half written is taken back. */
  signal?: AbortSignal;
}

/** Where a record was stored. */
export interface Written {
  path: string;
  offset: number;
  length: number;
  /** An ARC record has none. */
  recordId: string | undefined;
}

export const storeRules = {
  format: rules.oneOf('warc', 'arc'),
  version: rules.oneOf('1.1', '1.0', '1', '2'),
  compression: rules.either(rules.oneOf('gzip', 'zstd', false), compressionRule),
  dictionary: dictionaryRule,
  digest: rules.oneOf('sha1', 'sha256', 'sha512', 'md5', false),
  warcinfo: rules.either(rules.boolean, rules.object),
  maxSize: rules.limit,
  sync: rules.boolean,
  maxQueue: rules.limit,
  onTorn: rules.function,
};

export const writeRules = { ...storeRules, runtime: rules.object, signal: rules.signal };
