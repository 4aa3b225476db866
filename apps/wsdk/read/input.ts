import { type FileHandle, open } from 'node:fs/promises';
import { Readable } from 'node:stream';
import { WhitebeamError } from '../../../index.js';
import { unlessAborted } from '../abort.js';
import { asBuffer, ByteWindow } from '../bytes.js';

/** An archive to read: a path, its bytes, or a stream of them. */
export type Source = string | URL | Uint8Array | AsyncIterable<Uint8Array> | Iterable<Uint8Array>;

/** A source that can be read again, from any offset, unless it is the path of a pipe. */
export type Stored = string | URL | Uint8Array;

/** A stretch of a stored source, which is read as if it were all of it. */
export interface Range {
  start: number;
  size: number;
}

const WHOLE: Range = { start: 0, size: Infinity };
const FIRST_READ = 64 * 1024;
const LARGEST_READ = 1024 * 1024;
/** How much of a stream is remembered, to go back to after damage. */
const HISTORY = 16 * 1024 * 1024;

/** The stored bytes of an archive. */
export abstract class Input extends ByteWindow {
  /** The last failure of the source itself, which is no damage to the archive. */
  failure: unknown;
  /** Whether `seek` can go anywhere. */
  canSeek = false;
  signal: AbortSignal | undefined;

  async more(): Promise<boolean> {
    try {
      const chunk = await unlessAborted(this.pull(this.position + this.bytes.length), this.signal);
      if (chunk !== undefined) this.append(chunk);
      return chunk !== undefined;
    } catch (error) {
      throw (this.failure = error);
    }
  }

  /** Goes to `position`; on a stream, back only as far as is remembered. */
  async seek(position: number): Promise<void> {
    const reachable = Math.max(position, this.earliest);
    const isNear = reachable >= this.position && reachable <= this.position + this.bytes.length;
    if (!isNear && (this.canSeek || reachable < this.position)) {
      this.skip(this.bytes.length);
      this.position = reachable;
    }
    while (this.position < reachable && (await this.read(reachable - this.position)));
  }

  /** How many bytes are left, if that can be known without reading them. */
  async remaining(): Promise<number> {
    return Infinity;
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  abstract close(): Promise<void>;
  protected abstract earliest: number;
  protected abstract pull(position: number): Promise<Buffer | undefined>;
}

export async function openInput(source: Source, remembers: boolean, range = WHOLE): Promise<Input> {
  if (source instanceof Uint8Array)
    return new MemoryInput(asBuffer(source).subarray(range.start, range.start + range.size));
  if (typeof source !== 'string' && !(source instanceof URL)) return new StreamInput(source, remembers);
  const file = await open(source);
  const stats = await file.stat();
  if (stats.isFile()) return new FileInput(file, range);
  if (!stats.isDirectory()) return new StreamInput(file.createReadStream(), remembers);
  await file.close();
  throw new WhitebeamError('badarg', `${String(source)}: expected a file, found a folder`);
}

class MemoryInput extends Input {
  override canSeek = true;
  protected earliest = 0;

  constructor(private readonly all: Buffer) {
    super();
  }

  override async remaining(): Promise<number> {
    return this.all.length - this.position;
  }

  async close(): Promise<void> {}

  protected async pull(position: number): Promise<Buffer | undefined> {
    return position < this.all.length ? this.all.subarray(position, position + LARGEST_READ) : undefined;
  }
}

class FileInput extends Input {
  override canSeek = true;
  protected earliest = 0;
  /** Reads start small and grow, so that fetching one record by its offset stays cheap. */
  #size = FIRST_READ;
  #ahead: { position: number; chunk: Promise<Buffer> } | undefined;

  constructor(
    private readonly file: FileHandle,
    private readonly range: Range,
  ) {
    super();
  }

  override async remaining(): Promise<number> {
    return Math.min((await this.file.stat()).size - this.range.start, this.range.size) - this.position;
  }

  close(): Promise<void> {
    return this.file.close();
  }

  protected async pull(position: number): Promise<Buffer | undefined> {
    const chunk = await (this.#ahead?.position === position ? this.#ahead.chunk : this.#read(position));
    this.#ahead = undefined;
    if (chunk.length === LARGEST_READ) {
      this.#ahead = { position: position + chunk.length, chunk: this.#read(position + chunk.length) };
      // Its failure matters only if it is asked for.
      this.#ahead.chunk.catch(() => {});
    }
    return chunk.length > 0 ? chunk : undefined;
  }

  async #read(position: number): Promise<Buffer> {
    const { start, size } = this.range;
    const buffer = Buffer.allocUnsafeSlow(Math.max(0, Math.min(this.#size, size - position)));
    this.#size = Math.min(LARGEST_READ, this.#size * 2);
    const { bytesRead } = await this.file.read(buffer, 0, buffer.length, start + position);
    return buffer.subarray(0, bytesRead);
  }
}

class StreamInput extends Input {
  protected earliest = 0;
  readonly #chunks: AsyncIterator<Uint8Array> | Iterator<Uint8Array>;
  /** The chunks from `earliest` to `#end`. */
  #history: Buffer[] = [];
  #end = 0;

  constructor(
    private readonly stream: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
    private readonly remembers: boolean,
  ) {
    super();
    this.#chunks = Symbol.asyncIterator in stream ? stream[Symbol.asyncIterator]() : stream[Symbol.iterator]();
  }

  async close(): Promise<void> {
    if (this.stream instanceof Readable) this.stream.destroy();
    // Not awaited: it would queue behind a read that may never end.
    else Promise.resolve(this.#chunks.return?.()).catch(() => {});
  }

  protected async pull(position: number): Promise<Buffer | undefined> {
    if (position < this.#end) {
      if (this.#history.length > 1) this.#history = [Buffer.concat(this.#history)];
      return this.#history[0]!.subarray(position - this.earliest);
    }
    const next = await this.#chunks.next();
    if (next.done) return undefined;
    // Copied, since a producer may fill the same buffer again.
    const chunk = Buffer.from(asBuffer(next.value));
    this.#end += chunk.length;
    this.#history.push(chunk);
    while (
      this.#history.length > 0 &&
      this.#end - this.earliest - this.#history[0]!.length >= (this.remembers ? HISTORY : 0)
    ) {
      this.earliest += this.#history.shift()!.length;
    }
    return chunk;
  }
}
