import { WhitebeamError } from '../../../index.js';
import { asBuffer, ByteWindow, collect, deferErrors, tooLarge } from '../bytes.js';

/** Text, bytes, or chunks of either, such as a Node or web stream. Chunks are read once. */
export type BodyInit = string | Uint8Array | AsyncIterable<string | Uint8Array> | Iterable<string | Uint8Array>;

/** A record's block. One in memory can be read again and again; a streamed one once, after any look at its start. */
export class Body extends ByteWindow {
  /** The block, if all of it is in memory. */
  whole: Buffer | undefined;
  readonly #source: AsyncIterator<Buffer> | undefined;
  #isSpent = false;

  constructor(source: Buffer | AsyncIterator<Buffer>) {
    super();
    if (Buffer.isBuffer(source)) this.whole = this.bytes = source;
    else this.#source = source;
  }

  static from(init: BodyInit, head?: Buffer): Body {
    deferErrors(init);
    if (typeof init !== 'string' && !(init instanceof Uint8Array)) return new Body(chunksOf(init, head));
    return new Body(head ? Buffer.concat([head, asBuffer(init)]) : asBuffer(init));
  }

  async more(): Promise<boolean> {
    if (this.whole !== undefined) return false;
    this.#refuseSpent();
    const next = await this.#source!.next();
    if (!next.done) this.append(next.value);
    return !next.done;
  }

  /** The block from byte `from`, which has been looked at already. */
  async *chunks(from = 0): AsyncGenerator<Buffer, void> {
    if (this.whole !== undefined) {
      yield this.whole.subarray(from);
      return;
    }
    this.#refuseSpent();
    this.#isSpent = true;
    try {
      this.skip(from);
      if (this.bytes.length > 0) yield this.take(Infinity);
      for (let next; !(next = await this.#source!.next()).done;) yield next.value;
    } finally {
      await this.#source!.return?.();
    }
  }

  async load(limit: number): Promise<Buffer> {
    this.bytes = this.whole ??= await collect(this.chunks(), limit, 'block');
    if (this.whole.length > limit) throw tooLarge('block', limit);
    return this.whole;
  }

  #refuseSpent(): void {
    if (this.#isSpent) throw consumed();
  }
}

export function consumed(): WhitebeamError {
  return new WhitebeamError('consumed', 'A streamed block can be read once, and only until the reader moves on');
}

async function* chunksOf(chunks: Exclude<BodyInit, string | Uint8Array>, head?: Buffer): AsyncGenerator<Buffer> {
  if (head !== undefined) yield head;
  // Copied, since a producer may fill the same buffer again.
  for await (const chunk of chunks) yield Buffer.from(asBuffer(chunk));
}
