import { LF } from '../bytes.js';
import type { Fields } from '../record/fields.js';

const MAX_LINE = 4096;
const SIZE_LINE = /^([\da-f]{1,12})[ \t]*(;[^\n]*)?\r?\n$/i;

export function isChunked(headers: Fields): boolean {
  return headers.getAll('transfer-encoding').some((value) => /\bchunked\b/i.test(value));
}

/**
 * Removes chunk framing. Many crawlers keep the header but store the body unchunked, so from the first line that is not
 * framing, bytes pass through as they are.
 */
export class Dechunker {
  #state: 'size' | 'data' | 'gap' | 'done' | 'raw' = 'size';
  #line = '';
  #left = 0;
  #hasBegun = false;

  /** After `end`: whether framing began and then broke or stopped short. */
  get isBroken(): boolean {
    return this.#hasBegun && this.#state !== 'done';
  }

  push(chunk: Buffer): Buffer[] {
    const parts: Buffer[] = [];
    for (let at = 0, end; at < chunk.length && this.#state !== 'done'; at = end) {
      if (this.#state === 'raw') return [...parts, chunk.subarray(at)];
      if (this.#state === 'data') {
        end = Math.min(chunk.length, at + this.#left);
        parts.push(chunk.subarray(at, end));
        if ((this.#left -= end - at) === 0) this.#state = 'gap';
        continue;
      }
      end = Math.min(chunk.indexOf(LF, at) + 1 || chunk.length, at + MAX_LINE - this.#line.length);
      this.#line += chunk.toString('latin1', at, end);
      if (chunk[end - 1] !== LF && this.#line.length < MAX_LINE) continue;
      if (!this.#accept(this.#line)) {
        this.#state = 'raw';
        parts.push(Buffer.from(this.#line, 'latin1'));
      }
      this.#line = '';
    }
    return parts;
  }

  /** What was held back in case it was framing. */
  end(): Buffer[] {
    return this.#hasBegun ? [] : [Buffer.from(this.#line, 'latin1')];
  }

  #accept(line: string): boolean {
    if (this.#state === 'gap') {
      this.#state = 'size';
      return line === '\r\n' || line === '\n';
    }
    const size = SIZE_LINE.exec(line)?.[1];
    if (size === undefined) return false;
    this.#hasBegun = true;
    this.#left = parseInt(size, 16);
    this.#state = this.#left === 0 ? 'done' : 'data';
    return true;
  }
}
