import { badArgument, checkValue, rules, WhitebeamError } from '../../index.js';
import type { ArchiveRecord } from './read/archive-record.js';
import type { Source } from './read/input.js';
import type { ReadOptions } from './read/options.js';
import { ArchiveReader } from './read/reader.js';
import type { WriteOptions, Written } from './write/options.js';
import { ArchiveWriter, type RecordLike } from './write/writer.js';

/** Iterates over an archive's records, from its start or from an offset. Nothing is opened before the first read. */
export function read(source: Source, options?: number | ReadOptions): ArchiveReader;
/** The next record of a reader, or `undefined` at the end. */
export function read(reader: ArchiveReader): Promise<ArchiveRecord | undefined>;
export function read(
  source: Source | ArchiveReader,
  options?: number | ReadOptions,
): ArchiveReader | Promise<ArchiveRecord | undefined> {
  if (source instanceof ArchiveReader) return source.read();
  return new ArchiveReader(source, typeof options === 'number' ? { offset: options } : options);
}

/** Opens an archive to append to, creating it if need be. A second writer on the same file is refused with `locked`. */
export function write(path: string | URL, options?: WriteOptions): Promise<ArchiveWriter>;
/** Appends a record, if it is valid. */
export function write(writer: ArchiveWriter, record: RecordLike): Promise<Written>;
export function write(
  target: string | URL | ArchiveWriter,
  second?: WriteOptions | RecordLike,
): Promise<ArchiveWriter | Written> {
  return target instanceof ArchiveWriter
    ? target.write(second as RecordLike)
    : ArchiveWriter.open(target, second as WriteOptions);
}

/** Frees a reader, a writer or a file. */
export function close(archive: ArchiveReader | ArchiveWriter | WARCFile): Promise<void> {
  return archive.close();
}

/** To read, or to append. No mode empties a file. */
export type OpenMode = 'r' | 'rb' | 'w' | 'wb' | 'a' | 'ab';

/** Short for `new WARCFile(source, mode)`. */
export function open(source: Source, mode: OpenMode = 'r'): WARCFile {
  return new WARCFile(source, mode);
}

/** An archive as a file object: {@link read} or {@link write} with their defaults, chosen by a mode. */
export class WARCFile implements AsyncIterable<ArchiveRecord>, AsyncDisposable {
  readonly #reader: ArchiveReader | undefined;
  readonly #writer: Promise<ArchiveWriter> | undefined;

  constructor(source: Source, mode: OpenMode = 'r') {
    checkValue('The mode', mode, rules.oneOf('r', 'rb', 'w', 'wb', 'a', 'ab'));
    if (mode.startsWith('r')) this.#reader = new ArchiveReader(source);
    else if (typeof source === 'string' || source instanceof URL) this.#writer = ArchiveWriter.open(source);
    else throw badArgument('A file to write', 'a path', source);
    // A failure to open reaches the first `writeRecord` or `close`.
    this.#writer?.catch(() => {});
  }

  /** The next record, or `undefined` at the end. */
  async readRecord(): Promise<ArchiveRecord | undefined> {
    return (this.#reader ?? refuse('reading')).read();
  }

  /** Appends a record, if it is valid. */
  async writeRecord(record: RecordLike): Promise<Written> {
    return (await (this.#writer ?? refuse('writing'))).write(record);
  }

  async close(): Promise<void> {
    await (this.#reader ?? (await this.#writer!)).close();
  }

  [Symbol.asyncIterator](): AsyncIterator<ArchiveRecord> {
    return this.#reader ?? refuse('reading');
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }
}

function refuse(purpose: string): never {
  throw new WhitebeamError('badarg', `The file is not open for ${purpose}`);
}
