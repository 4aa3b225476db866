import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

/** A temporary file of timed lines. It has no name, so not even a killed process leaves it behind. */
export class Spool {
  size = 0;
  #fd: number;

  constructor() {
    const path = join(tmpdir(), `replayer-${randomUUID()}`);
    this.#fd = openSync(path, 'wx+', 0o600);
    unlinkSync(path);
  }

  append(bytes: Uint8Array): void {
    for (let at = 0; at < bytes.length;) at += writeSync(this.#fd, bytes, at, bytes.length - at, this.size + at);
    this.size += bytes.length;
  }

  read(into: Buffer, position: number): void {
    for (let at = 0, count; at < into.length; at += count) {
      count = readSync(this.#fd, into, at, into.length - at, position + at);
      if (count === 0) throw new Error('A temporary file is shorter than what was written to it');
    }
  }

  close(): void {
    if (this.#fd >= 0) closeSync(this.#fd);
    this.#fd = -1;
  }
}

/** Each line is stored after its time, as a double, and its length, in four bytes. */
export const FRAME_HEAD = 12;

/** Reads the frames in a range of a spool, in order. It holds one block, however large the frames are. */
export class Cursor {
  /** Of the frame that is next; `Infinity` at the end. */
  time = Infinity;
  /** Where the range begins. */
  readonly start: number;
  readonly #spool: Spool;
  readonly #end: number;
  readonly #block: Buffer;
  #position: number;
  #blockStart = 0;
  #blockEnd = 0;
  #size = 0;

  constructor(spool: Spool, start: number, end: number, blockSize: number) {
    this.#spool = spool;
    this.start = this.#position = start;
    this.#end = end;
    this.#block = Buffer.allocUnsafe(blockSize);
    this.advance();
  }

  /** The next frame, whose memory is good until `advance`. */
  frame(): Buffer {
    if (this.#size <= this.#block.length) {
      const at = this.#load(this.#size);
      return this.#block.subarray(at, at + this.#size);
    }
    const large = Buffer.allocUnsafe(this.#size);
    this.#spool.read(large, this.#position);
    return large;
  }

  advance(): void {
    this.#position += this.#size;
    if (this.#position >= this.#end) return void (this.time = Infinity);
    const at = this.#load(FRAME_HEAD);
    this.time = this.#block.readDoubleLE(at);
    this.#size = FRAME_HEAD + this.#block.readUInt32LE(at + 8);
  }

  #load(size: number): number {
    if (this.#position + size > this.#blockEnd) {
      this.#blockStart = this.#position;
      this.#blockEnd = Math.min(this.#end, this.#position + this.#block.length);
      this.#spool.read(this.#block.subarray(0, this.#blockEnd - this.#blockStart), this.#position);
    }
    return this.#position - this.#blockStart;
  }
}

/** Gathers small pieces into blocks. */
export class Blocks {
  /** The blocks that are full. */
  readonly ready: Buffer[] = [];
  #block = Buffer.allocUnsafe(2 ** 18);
  #used = 0;

  add(bytes: Buffer, from = 0, to = bytes.length): void {
    if (this.#used + to - from > this.#block.length) this.flush();
    if (to - from > this.#block.length) this.ready.push(Buffer.from(bytes.subarray(from, to)));
    else this.#used += bytes.copy(this.#block, this.#used, from, to);
  }

  flush(): void {
    if (this.#used > 0) this.ready.push(Buffer.from(this.#block.subarray(0, this.#used)));
    this.#used = 0;
  }
}
