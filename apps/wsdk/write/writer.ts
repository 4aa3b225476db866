import { fileURLToPath } from 'node:url';
import { checkOptions, checkValue, rules, WhitebeamError } from '../../../index.js';
import { deferErrors } from '../bytes.js';
import type { RecordInit } from '../record/init.js';
import { WARCRecord } from '../record/record.js';
import { type WriteOptions, writeRules, type Written } from './options.js';
import type { Torn } from './disk/recover.js';
import { Series } from './series.js';
import { discard, stage, type Staged } from './stage.js';

/** A record, or what to make one from. */
export type RecordLike = WARCRecord | RecordInit;

/** How a writer is doing. */
export interface WriterInfo {
  /** The file that it is appending to, and that file's size. */
  path: string;
  size: number;
  /** Records stored since it opened. */
  written: number;
  /** Writes that are waiting or under way. */
  queued: number;
  /** What it moved aside when it opened. */
  torn: Torn | undefined;
}

const MAX_SPOOLING = 64;

/** Appends records to an archive. Writes may overlap, and are stored in the order of the calls. */
export class ArchiveWriter implements AsyncDisposable {
  /** The torn last record that was moved aside when the file was opened. */
  readonly torn: Torn | undefined;
  #written = 0;
  readonly #pending = new Set<Promise<unknown>>();
  #turn: Promise<unknown> = Promise.resolve();
  #closed: Promise<void> | undefined;
  #spooling = 0;
  readonly #awaitingSpool: (() => void)[] = [];
  readonly #series: Series;
  readonly #options: WriteOptions;

  private constructor(series: Series, options: WriteOptions) {
    this.#series = series;
    this.#options = options;
    this.torn = series.volume.file.torn;
    options.signal?.addEventListener('abort', this.#abort, { once: true });
  }

  /** @internal */
  static async open(given: string | URL, options: WriteOptions = {}): Promise<ArchiveWriter> {
    const path = given instanceof URL ? fileURLToPath(given) : given;
    checkValue('The path', path, rules.text);
    checkOptions('write', options, writeRules);
    options.signal?.throwIfAborted();
    const writer = new ArchiveWriter(await Series.open(path, options), options);
    if (options.signal?.aborted) await writer.close();
    options.signal?.throwIfAborted();
    return writer;
  }

  /** Resolves once the record would survive the death of this process. An invalid one is refused, with nothing written. */
  async write(record: RecordLike): Promise<Written> {
    return (await this.enqueue([record], false))[0]!;
  }

  /** Stores records side by side in one file: all of them, or none if one is refused. */
  writeAll(records: readonly RecordLike[]): Promise<Written[]> {
    return this.enqueue(records, false);
  }

  info(): WriterInfo {
    const { path, size } = this.#series.volume.file;
    return { path, size, written: this.#written, queued: this.#pending.size, torn: this.torn };
  }

  /** Finishes the writes that were begun, and frees the file. Closing twice is harmless. */
  close(): Promise<void> {
    this.#options.signal?.removeEventListener('abort', this.#abort);
    return (this.#closed ??= Promise.allSettled(this.#pending).then(() => this.#series.volume.file.close()));
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  /** @internal */
  get isBroken(): boolean {
    return this.#series.volume.file.isBroken;
  }

  /** @internal If `streamsYield`, a streamed body is read before its turn is taken, so that a slow one holds up no one. */
  async enqueue(records: readonly RecordLike[], streamsYield: boolean): Promise<Written[]> {
    const { maxQueue = 100_000 } = this.#options;
    checkValue('The records', records, rules.array);
    for (const record of records) if (!(record instanceof WARCRecord)) deferErrors(record?.payload);
    if (this.#closed) throw new WhitebeamError('closed', `The writer of ${this.info().path} is closed`);
    if (this.#pending.size >= maxQueue) {
      throw new WhitebeamError(
        'overloaded',
        `${maxQueue} writes are waiting for ${this.info().path}; await each write`,
      );
    }
    const work = this.#store([...records], streamsYield && records.some(isStreamed));
    this.#pending.add(work);
    return work.finally(() => this.#pending.delete(work));
  }

  // A failure to close reaches whoever calls `close`.
  readonly #abort = (): void => void this.close().catch(() => {});

  async #store(records: readonly RecordLike[], spoolsFirst: boolean): Promise<Written[]> {
    const staged: Staged[] = [];
    const stageRest = async (): Promise<void> => {
      this.#options.signal?.throwIfAborted();
      for (const record of records.slice(staged.length))
        staged.push(await stage(record, this.#series.volume.stageSettings()));
    };
    const append = (): Promise<Written[]> => stageRest().then(() => this.#series.append(staged));
    try {
      if (spoolsFirst) await this.#takeSpool().then(stageRest);
      const written = await (this.#turn = this.#turn.then(append, append));
      this.#written += written.length;
      return written;
    } finally {
      if (spoolsFirst) this.#giveSpool();
      await Promise.all(staged.map(discard));
    }
  }

  async #takeSpool(): Promise<void> {
    if (++this.#spooling > MAX_SPOOLING) await new Promise<void>((resolve) => this.#awaitingSpool.push(resolve));
  }

  #giveSpool(): void {
    this.#spooling--;
    this.#awaitingSpool.shift()?.();
  }
}

function isStreamed(record: RecordLike): boolean {
  if (record instanceof WARCRecord) return record.body.whole === undefined;
  return typeof record?.payload === 'object' && !(record.payload instanceof Uint8Array);
}
