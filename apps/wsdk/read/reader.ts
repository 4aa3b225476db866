import { badArgument, checkOptions, WhitebeamError } from '../../../index.js';
import { deferErrors } from '../bytes.js';
import type { Compression } from '../compression/compression.js';
import { ArchiveError } from '../errors.js';
import { Originals } from '../revisit/originals.js';
import { archivesIn, beginsZip } from '../wacz/archives.js';
import type { ZipEntry } from '../wacz/zip.js';
import type { ArchiveRecord } from './archive-record.js';
import { type Input, openInput, type Source, type Stored } from './input.js';
import { MAX_HEADER_SIZE, type ReadOptions, readRules, type Skipped } from './options.js';
import { Scanner } from './scanner.js';
import { seekRecord } from './seek.js';

const MAX_SKIPPED = 1000;

/** The records of an archive, in order. It closes itself at the end, on an error and when a loop over it is left. */
export class ArchiveReader implements AsyncIterableIterator<ArchiveRecord>, AsyncDisposable {
  /** The first 1,000 ranges that `resume` passed over. */
  readonly skipped: Skipped[] = [];
  readonly #source: Source;
  readonly #options: ReadOptions;
  readonly #name: string;
  /** The source, if it can be read more than once. */
  #stored: Stored | undefined;
  /** In a WACZ file: the WARC file in hand, and those to come. */
  #entry: ZipEntry | undefined;
  #entries: ZipEntry[] = [];
  #originals: Originals | undefined;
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
    this.#name = options.name ?? (isPath ? String(source) : 'The archive');
  }

  /** What errors call the archive. In a WACZ file, the name of the WARC file in hand is added. */
  get name(): string {
    return this.#scanner?.name ?? this.#name;
  }

  /** How far into the file the reader has come. */
  get position(): number {
    return (this.#entry?.offset ?? 0) + (this.#scanner?.input.position ?? 0);
  }

  /** @internal The compression of the last record. */
  get compression(): Compression | undefined {
    return this.#scanner?.members?.compression;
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
      let record = await (this.#scanner ? this.#scan(this.#scanner) : this.#begin());
      while (record === undefined && this.#entries.length > 0 && !this.#isClosed) record = await this.#nextEntry();
      if (record === undefined) return void (await this.close());
      if (this.#entry !== undefined) record.entry = this.#entry.path;
      if (record.type === 'revisit') {
        this.#originals ??= new Originals(this.#stored, this.#options, (...args) => new ArchiveReader(...args));
        record.originals = this.#originals;
      }
      return record;
    } catch (error) {
      if (this.#isClosed) return undefined;
      await this.close();
      throw error;
    }
  }

  async #begin(): Promise<ArchiveRecord | undefined> {
    const { entry, resume = false, signal } = this.#options;
    signal?.addEventListener('abort', this.#abort, { once: true });
    const input = await openInput(this.#source, resume);
    const scanner = await this.#use(input, this.#name);
    if (scanner === undefined) return undefined;
    if (input.canSeek) this.#stored = this.#source as Stored;
    if (await beginsZip(input)) return void (this.#entries = await archivesIn(this.#stored, this.#name, this.#options));
    if (entry !== undefined) throw new WhitebeamError('badarg', `${this.#name}: only a WACZ file has entries`);
    return this.#first(scanner);
  }

  async #nextEntry(): Promise<ArchiveRecord | undefined> {
    await this.#scanner!.close();
    const entry = (this.#entry = this.#entries.shift()!);
    const scanner = await this.#use(await entry.open(this.#options.resume ?? false), `${this.#name}/${entry.path}`);
    return scanner && this.#first(scanner);
  }

  /** Makes `input` the one that `close` frees, unless the reader was closed while it was being opened. */
  async #use(input: Input, name: string): Promise<Scanner | undefined> {
    if (this.#isClosed) return void (await input.close());
    input.signal = this.#closing.signal;
    const { compression, maxHeaderSize = MAX_HEADER_SIZE, bufferSize = 4 * 1024 * 1024 } = this.#options;
    return (this.#scanner = new Scanner(input, { name, compression, maxHeaderSize, bufferSize }));
  }

  async #first(scanner: Scanner): Promise<ArchiveRecord | undefined> {
    const { offset = 0, resume = false } = this.#options;
    await scanner.readPreamble();
    const found = await seekRecord(scanner, offset, resume);
    return found === 'ready' ? this.#scan(scanner) : found;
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
      if (record === undefined && damage.code === 'truncated' && this.#entries.length === 0) throw damage;
      const length = Math.max(0, (record?.offset ?? scanner.input.position) - damage.offset);
      const skipped = { offset: damage.offset, length, error: damage };
      if (this.skipped.length < MAX_SKIPPED) this.skipped.push(skipped);
      this.#options.onSkip?.(skipped);
      return record;
    }
  }
}
