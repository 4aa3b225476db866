import { MAX_RECORD } from '../tasks/task.js';

/** The unread front of a stream of bytes. */
export class Window {
  bytes: Buffer = Buffer.alloc(0);
  /** Where in the stream `bytes` begins. */
  offset = 0;
  /** The line on which it begins. */
  line = 1;
  readonly #chunks: AsyncIterator<Buffer>;

  constructor(chunks: AsyncIterable<Buffer>) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  /** Reads until there are `size` bytes, and says whether there were so many. */
  async fill(size: number): Promise<boolean> {
    const parts = [this.bytes];
    let { length } = this.bytes;
    while (length < size) {
      const next = await this.#chunks.next();
      if (next.done) break;
      parts.push(next.value);
      length += next.value.length;
    }
    if (parts.length > 1) this.bytes = Buffer.concat(parts, length);
    return length >= size;
  }

  take(size: number): Buffer {
    const taken = this.bytes.subarray(0, size);
    this.bytes = this.bytes.subarray(size);
    this.offset += taken.length;
    for (let at = taken.indexOf(10); at >= 0; at = taken.indexOf(10, at + 1)) this.line++;
    return taken;
  }

  /** Takes everything through the next `mark`, or to the end. What is too large is passed over, and gives `undefined`. */
  async takeThrough(mark: Buffer): Promise<Buffer | undefined> {
    const start = this.offset;
    let at: number;
    while ((at = this.bytes.indexOf(mark)) < 0) {
      if (this.bytes.length > MAX_RECORD) this.take(this.bytes.length - mark.length);
      const { length } = this.bytes;
      // Growing by half keeps the copying and searching linear.
      await this.fill(length + (length >> 1) + 1);
      if (this.bytes.length === length) break;
    }
    const taken = this.take(at < 0 ? this.bytes.length : at + mark.length);
    return this.offset - start > MAX_RECORD ? undefined : taken;
  }

  /** What is left, chunk by chunk. */
  async *rest(): AsyncGenerator<Buffer> {
    yield this.bytes;
    for (let next; !(next = await this.#chunks.next()).done;) yield next.value;
  }
}
