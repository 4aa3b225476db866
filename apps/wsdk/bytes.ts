import { Readable } from 'node:stream';
import { WhitebeamError } from '../../index.js';

export const EMPTY: Buffer = Buffer.alloc(0);
export const CR = 13;
export const LF = 10;

/** Bytes that arrive in chunks and are consumed from the front. A view that was handed out is never overwritten. */
export abstract class ByteWindow {
  /** What has arrived and is not yet consumed. */
  bytes: Buffer = EMPTY;
  /** The position of the first of those bytes. */
  position = 0;
  /** Spare capacity behind `bytes`, which keeps a trickle of tiny chunks from costing quadratic time. */
  #room = 0;

  /** Waits for the next chunk, and says whether there was one. */
  abstract more(): Promise<boolean>;

  /** Waits until `count` bytes are here, and says whether there were that many. */
  async fill(count: number): Promise<boolean> {
    while (this.bytes.length < count) if (!(await this.more())) return false;
    return true;
  }

  /** Consumes up to `count` of the bytes that are here. */
  take(count: number): Buffer {
    const taken = this.bytes.subarray(0, count);
    this.skip(taken.length);
    return taken;
  }

  skip(count: number): void {
    this.bytes = count === this.bytes.length ? EMPTY : this.bytes.subarray(count);
    this.position += count;
  }

  /** Consumes the next bytes, at most `limit`; `undefined` at the end. */
  async read(limit = Infinity): Promise<Buffer | undefined> {
    return (await this.fill(1)) ? this.take(limit) : undefined;
  }

  /** Puts back the bytes that were consumed last. */
  unread(chunk: Uint8Array): void {
    this.bytes = this.bytes.length === 0 ? asBuffer(chunk) : Buffer.concat([chunk, this.bytes]);
    this.position -= chunk.length;
    this.#room = 0;
  }

  /** Consumes everything before the first of `markers`, and says whether one was found. */
  async skipTo(markers: readonly Uint8Array[]): Promise<boolean> {
    const overlap = Math.max(...markers.map(({ length }) => length)) - 1;
    do {
      const found = Math.min(...markers.map((marker) => this.bytes.indexOf(marker)).filter((index) => index >= 0));
      this.skip(found < Infinity ? found : Math.max(0, this.bytes.length - overlap));
      if (found < Infinity) return true;
    } while (await this.more());
    this.skip(this.bytes.length);
    return false;
  }

  protected append(chunk: Buffer): void {
    const old = this.bytes;
    if (old.length === 0) {
      this.bytes = chunk;
      this.#room = 0;
      return;
    }
    if (this.#room < chunk.length) {
      this.#room = Math.max(old.length, chunk.length);
      this.bytes = Buffer.allocUnsafeSlow(old.length + this.#room);
      old.copy(this.bytes);
    }
    this.bytes = Buffer.from(this.bytes.buffer, this.bytes.byteOffset, old.length + chunk.length);
    chunk.copy(this.bytes, old.length);
    this.#room -= chunk.length;
  }
}

export function asBuffer(data: string | Uint8Array): Buffer {
  if (typeof data === 'string') return Buffer.from(data);
  if (Buffer.isBuffer(data)) return data;
  if (data instanceof Uint8Array) return Buffer.from(data.buffer, data.byteOffset, data.length);
  throw new WhitebeamError('badarg', `Expected a chunk of bytes or text, but got ${typeof data}`);
}

/** A Node stream that fails before its turn would end the process. With a listener, the error waits for its reader. */
export function deferErrors(source: unknown): void {
  if (source instanceof Readable) source.on('error', () => {});
}

export function joined(chunks: readonly Buffer[]): Buffer {
  return chunks.length === 1 ? chunks[0]! : Buffer.concat(chunks);
}

/** Whether `bytes` begins with `prefix`, or with as much of it as fits. */
export function agreesWith(bytes: Uint8Array, prefix: Uint8Array): boolean {
  const count = Math.min(bytes.length, prefix.length);
  for (let index = 0; index < count; index++) if (bytes[index] !== prefix[index]) return false;
  return count > 0;
}

/** Gathers chunks into one buffer, and gives up with `too_large` as soon as they pass `limit`. */
export async function collect(chunks: AsyncIterable<Buffer>, limit: number, what: string): Promise<Buffer> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const chunk of chunks) {
    size += chunk.length;
    if (size > limit) throw tooLarge(what, limit);
    parts.push(chunk);
  }
  return joined(parts);
}

export function tooLarge(what: string, limit: number): WhitebeamError {
  return new WhitebeamError('too_large', `The ${what} is larger than ${limit} bytes; stream it, or raise maxSize`);
}
