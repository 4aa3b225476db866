import { ChunkScanner } from '../../../support/http/parse/chunks.js';
import { EMPTY } from '../bytes.js';
import type { Fields } from '../record/fields.js';

export function isChunked(headers: Fields): boolean {
  return headers.getAll('transfer-encoding').some((value) => /\bchunked\b/i.test(value));
}

/**
 * Removes chunk framing. Many crawlers keep the header but store the body unchunked, so from the first line that is not
 * framing, bytes pass through as they are.
 */
export class Dechunker {
  readonly #scanner = new ChunkScanner();
  /** The start of a line that may yet turn out not to be framing. */
  #held = EMPTY;
  #isWhole = false;

  /** After `end`: whether framing began and then broke or stopped short. */
  get isBroken(): boolean {
    return this.#scanner.hasBegun && !this.#isWhole;
  }

  push(chunk: Buffer): Buffer[] {
    const scanner = this.#scanner;
    if (this.#isWhole) return [];
    if (scanner.isBroken) return [chunk];
    const parts: Buffer[] = [];
    const stop = scanner.scan(chunk, 0, chunk.length, {
      onBody: (bytes, start, end) => void parts.push(bytes.subarray(start, end)),
    });
    this.#isWhole = scanner.hasLastChunk;
    const lineStart = stop - scanner.lineLength;
    const rest = lineStart < 0 ? Buffer.concat([this.#held, chunk]) : chunk.subarray(lineStart);
    this.#held = scanner.isBroken ? EMPTY : rest;
    return scanner.isBroken ? [...parts, rest] : parts;
  }

  /** What was held back in case it was framing. */
  end(): Buffer[] {
    return this.#scanner.hasBegun ? [] : [this.#held];
  }
}
