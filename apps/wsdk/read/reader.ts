import { badArgument, checkOptions, rules } from '../../../index.js';
import { agreesWith, deferErrors } from '../bytes.js';
import { type Compression, compressionRule } from '../compression/compression.js';
import { gzip } from '../compression/gzip.js';
import { ArchiveError } from '../errors.js';
import type { ArchiveRecord } from './archive-record.js';
import { openInput, type Source } from './input.js';
import { Scanner, type ScanSettings } from './scanner.js';

/** How to read an archive. */
export interface ReadOptions {
  /** Where to begin: the `offset` of a record. */
  offset?: number;
  /** Goes on after damage at the next record that can be read. A file that ends in a cut still fails. */
  resume?: boolean;
  /** Told of each range that `resume` passes over. */
  onSkip?: (skipped: Skipped) => void;
  /** The largest record header; 256 KiB by default. */
  maxHeaderSize?: number;
  /** A block up to this size is read before its record is delivered, and a larger one streams; 4 MiB by default. */
  bufferSize?: number;
  /** A compression to recognise beside gzip. */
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
const MAX_SKIPPED = 1000;

/** The records of an archive, in order. It closes itself at the end, on an error and when a loop over it is left. */
export class ArchiveReader implements AsyncIterableIterator<ArchiveRecord>, AsyncDisposable {
  /** The first 1,000 ranges that `resume` passed over. */
  readonly skipped: Skipped[] = [];
  readonly #source: Source;
  readonly #options: ReadOptions;
  readonly #settings: ScanSettings;
  #scanner: Scanner | undefined;
  #isClosed = false;
  readonly #closing = new AbortController();
  #turn: Promise<unknown> = Promise.resolve();

  /** @internal */
  constructor(source: Source, options: ReadOptions = {}) {
    checkOptions('read', options, readRules);
    const isPath = typeof source === 'string' || source instanceof URL;
    if (!isPath && !(Symbol.asyncIterator in Object(source) || Symbol.iterator in Object(source))) {
      throw badArgument('The archive', 'a path, bytes or a stream', source);
    }
    deferErrors(source);
    this.#source = source;
    this.#options = options;
    this.#settings = {
      name: options.name ?? (isPath ? String(source) : 'The archive'),
      compressions: options.compression ? [options.compression, gzip] : [gzip],
      maxHeaderSize: options.maxHeaderSize ?? MAX_HEADER_SIZE,
      bufferSize: options.bufferSize ?? 4 * 1024 * 1024,
    };
  }

  /** What errors call the archive. */
  get name(): string {
    return this.#settings.name;
  }

  /** How far into the file the reader has come. */
  get position(): number {
    return this.#scanner?.input.position ?? 0;
  }

  /** The next record, or `undefined` at the end. */
  read(): Promise<ArchiveRecord | undefined> {
    const step = (): Promise<ArchiveRecord | undefined> => this.#step();
    return (this.#turn = this.#turn.then(step, step));
  }

  async next(): Promise<IteratorResult<ArchiveRecord, undefined>> {
    const value = await this.read();
    return value === undefined ? { done: true, value } : { done: false, value };
  }

  async return(): Promise<IteratorResult<ArchiveRecord, undefined>> {
    await this.close();
    return { done: true, value: undefined };
  }

  /** Frees the file or stream. Closing twice is harmless. */
  async close(): Promise<void> {
    if (this.#isClosed) return;
    this.#isClosed = true;
    this.#closing.abort();
    this.#options.signal?.removeEventListener('abort', this.#abort);
    await this.#scanner?.close();
  }

  [Symbol.asyncIterator](): this {
    return this;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  readonly #abort = (): void => this.#closing.abort(this.#options.signal!.reason);

  async #step(): Promise<ArchiveRecord | undefined> {
    if (this.#isClosed) return undefined;
    try {
      this.#options.signal?.throwIfAborted();
      const record = await (this.#scanner ? this.#scan(this.#scanner) : this.#begin());
      if (record === undefined) await this.close();
      return record;
    } catch (error) {
      if (this.#isClosed) return undefined;
      await this.close();
      throw error;
    }
  }

  async #begin(): Promise<ArchiveRecord | undefined> {
    const { offset = 0, resume = false, signal } = this.#options;
    signal?.addEventListener('abort', this.#abort, { once: true });
    const input = await openInput(this.#source, resume);
    if (this.#isClosed) return void (await input.close());
    input.signal = this.#closing.signal;
    const scanner = (this.#scanner = new Scanner(input, this.#settings));
    if (offset === 0) return this.#scan(scanner);

    const isCompressedAt = async (position: number): Promise<boolean> => {
      await input.seek(position);
      await input.fill(1);
      return this.#settings.compressions.some(({ magic }) => agreesWith(input.bytes, magic));
    };
    const isMember = await isCompressedAt(offset);
    const remaining = input.position < offset ? -1 : await input.remaining();
    if (input.canSeek && !isMember && !resume && (await isCompressedAt(0))) {
      const record = await findByReading(scanner, offset);
      if (record !== undefined || remaining === 0) return record;
      throw new ArchiveError('damaged', this.name, offset, 'no record begins here');
    }
    if (remaining < 0) throw new ArchiveError('truncated', this.name, offset, 'the archive ends before this offset');
    await input.seek(offset);
    return this.#scan(scanner);
  }

  async #scan(scanner: Scanner): Promise<ArchiveRecord | undefined> {
    for (let damage: ArchiveError | undefined; ; await scanner.resync()) {
      let record;
      try {
        record = await scanner.next();
      } catch (error) {
        if (!this.#options.resume || !(error instanceof ArchiveError)) throw error;
        damage ??= error;
        continue;
      }
      if (damage === undefined) return record;
      if (record === undefined && damage.code === 'truncated') throw damage;
      const length = Math.max(0, (record?.offset ?? this.position) - damage.offset);
      const skipped = { offset: damage.offset, length, error: damage };
      if (this.skipped.length < MAX_SKIPPED) this.skipped.push(skipped);
      this.#options.onSkip?.(skipped);
      return record;
    }
  }
}

/** In a file that is compressed as a whole, a record is reached by reading up to it. */
async function findByReading(scanner: Scanner, offset: number): Promise<ArchiveRecord | undefined> {
  // A long run of records with members of their own shows that this is no such file.
  for (let seekable = 0, record; seekable < 100 && (record = await scanner.next()) && record.offset <= offset;) {
    if (record.offset === offset) return record;
    if (record.seekable) seekable++;
  }
  return undefined;
}

const readRules = {
  offset: rules.count,
  resume: rules.boolean,
  onSkip: rules.function,
  maxHeaderSize: rules.limit,
  bufferSize: rules.count,
  compression: compressionRule,
  name: rules.text,
  signal: rules.signal,
};
