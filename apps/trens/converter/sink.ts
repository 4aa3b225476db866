/** A growing buffer for converted bytes. Writers `reserve` first; `put` does not check for room. */
export class Sink {
  bytes = Buffer.allocUnsafe(64);
  view = viewOf(this.bytes);
  length = 0;

  reserve(count: number): void {
    if (this.length + count <= this.bytes.length) return;
    const larger = Buffer.allocUnsafe(Math.max(this.length + count, Math.ceil(this.bytes.length * 1.5)));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
    this.view = viewOf(larger);
  }

  put(byte: number): void {
    this.bytes[this.length++] = byte;
  }

  /** Adds a part of `source`, making room for it. */
  append(source: Uint8Array, start: number, end: number): void {
    this.reserve(end - start);
    // For a few bytes, making a view costs more than copying them singly.
    if (end - start < 32) {
      for (let at = start; at < end; at++) this.put(source[at]!);
    } else {
      this.bytes.set(source.subarray(start, end), this.length);
      this.length += end - start;
    }
  }

  /** Writes a sequence of one to four bytes, given as a big-endian number. */
  putCode(code: number): void {
    if (code > 0xffffff) this.put(code >>> 24);
    if (code > 0xffff) this.put(code >>> 16);
    if (code > 0xff) this.put(code >>> 8);
    this.put(code);
  }

  /** Empties the sink, and gives its bytes without a copy: they last until the next write. */
  borrow(): Buffer {
    const written = this.bytes.subarray(0, this.length);
    this.length = 0;
    return written;
  }

  /** Empties the sink, and gives bytes to keep. */
  take(): Buffer {
    return Buffer.from(this.borrow());
  }

  /** Lets an empty sink go of the room that a large text needed. */
  shrink(): void {
    if (this.bytes.length <= 64 * 1024) return;
    this.bytes = Buffer.allocUnsafe(64);
    this.view = viewOf(this.bytes);
  }
}

function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}
