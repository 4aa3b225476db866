import type { Rule } from '../../../index.js';

/** A file's bytes, as a decompressor takes them. */
export interface CompressedInput {
  /** The next bytes, at most `limit`; `undefined` at the end of the file. */
  read(limit?: number): Promise<Uint8Array | undefined>;
  /** Gives back the end of the last chunk, when that belongs to the next member. */
  unread(bytes: Uint8Array): void;
}

/** A way to compress an archive, as a series of members that can each be read alone. */
export interface Compression {
  readonly name: string;
  /** The bytes that every member begins with. */
  readonly magic: Uint8Array;
  /** Makes one member. */
  compress(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncIterable<Uint8Array>;
  /** Reads one member and no further. It throws on damage, with the code `truncated` if the input ends early. */
  decompress(input: CompressedInput): AsyncIterable<Uint8Array>;
  /** A faster `compress` for small records. */
  compressSync?(bytes: Uint8Array): Uint8Array;
  /** A faster `decompress` for the member at the front of `bytes`, if it is whole, sound and gives at most `limit`. */
  decompressSync?(bytes: Uint8Array, limit: number): Member | undefined;
  /** Faster still: any number of whole, sound members from the front of `bytes`, even none. */
  decompressRun?(bytes: Uint8Array): Promise<Member[]>;
  /** @internal As `decompressRun`, but it says at once where the run ends, so that the next can start too. */
  startRun?(input: Uint8Array): Run | undefined;
}

/** What a member holds, and how many bytes of the file it takes. */
export interface Member {
  data: Uint8Array;
  consumed: number;
}

/** @internal Members that are being decompressed together. */
export interface Run {
  /** How much input they are expected to take. */
  consumed?: number;
  members: Promise<Member[]>;
}

export const compressionRule: Rule = {
  expected: 'a compression, with magic, compress and decompress',
  test(value) {
    const { magic, compress, decompress } = Object(value) as Record<string, unknown>;
    return (
      magic instanceof Uint8Array && magic.length > 0 && [compress, decompress].every((f) => typeof f === 'function')
    );
  },
};
