import { CR, isBlank, LF } from './ascii.js';

/** Takes the parts of a body. The bytes are good only during the call. */
export interface BodySink {
  onBody(bytes: Buffer, start: number, end: number): void;
}

const MAX_SIZE_LINE = 4096;
const MAX_TRAILERS = 64 * 1024;
/** Twelve significant digits. A longer number is more likely a checksum at the top of a body that has no framing. */
const MAX_CHUNK = 2 ** 48;
const SEMICOLON = 0x3b;

type State = 'padding' | 'size' | 'afterSize' | 'extension' | 'data' | 'gap' | 'trailers' | 'done' | 'broken';

/**
 * Finds the data in a chunked body (RFC 9112, 7.1), however it is split, and keeps none of it. A size may have leading
 * zeros and blanks around it, and a line may end in a bare LF. Extensions and trailers are passed over.
 */
export class ChunkScanner {
  /** How many bytes of the present line of framing have been taken. When broken, those before the wrong one. */
  lineLength = 0;
  /** Whether a whole size line has been seen. */
  hasBegun = false;
  #state: State = 'padding';
  #left = 0;
  #previous = 0;

  /** Whether all the data has come, though trailers may follow. */
  get hasLastChunk(): boolean {
    return this.#state === 'trailers' || this.#state === 'done';
  }

  get isDone(): boolean {
    return this.#state === 'done';
  }

  get isBroken(): boolean {
    return this.#state === 'broken';
  }

  reset(): void {
    this.#state = 'padding';
    this.lineLength = this.#left = this.#previous = 0;
    this.hasBegun = false;
  }

  /** Gives `sink` the data up to `end`. It returns where it stopped, which is earlier only if it is done or broken. */
  scan(bytes: Buffer, at: number, end: number, sink: BodySink): number {
    while (at < end && this.#state !== 'done' && this.#state !== 'broken') {
      if (this.#state === 'data') {
        const count = Math.min(end - at, this.#left);
        if ((this.#left -= count) === 0) this.#state = 'gap';
        sink.onBody(bytes, at, (at += count));
        continue;
      }
      const byte = bytes[at]!;
      this.#state = this.#state === 'trailers' ? this.#afterTrailerByte(byte) : this.#afterFramingByte(byte);
      if (this.#state === 'broken') break;
      this.lineLength = byte === LF ? 0 : this.lineLength + 1;
      this.#previous = byte;
      at++;
    }
    return at;
  }

  #afterFramingByte(byte: number): State {
    const state = this.#state;
    if (this.lineLength >= MAX_SIZE_LINE) return 'broken';
    if (state === 'gap') return byte === LF ? 'padding' : byte === CR && this.lineLength === 0 ? 'gap' : 'broken';
    if (state === 'padding' || state === 'size') {
      const digit = hexValue(byte);
      if (digit >= 0) return (this.#left = this.#left * 16 + digit) < MAX_CHUNK ? 'size' : 'broken';
      if (state === 'padding') return isBlank(byte) ? 'padding' : 'broken';
    }
    if (byte === LF) {
      this.hasBegun = true;
      return this.#left === 0 ? 'trailers' : 'data';
    }
    if (state === 'extension') return state;
    if (this.#previous === CR) return 'broken';
    return byte === SEMICOLON ? 'extension' : byte === CR || isBlank(byte) ? 'afterSize' : 'broken';
  }

  /** No data is left, so `#left` counts the trailers. */
  #afterTrailerByte(byte: number): State {
    if (++this.#left > MAX_TRAILERS) return 'broken';
    const isEmptyLine = this.lineLength === 0 || (this.lineLength === 1 && this.#previous === CR);
    return byte === LF && isEmptyLine ? 'done' : 'trailers';
  }
}

function hexValue(byte: number): number {
  if (byte >= 0x30 && byte <= 0x39) return byte - 0x30;
  const letter = byte | 0x20;
  return letter >= 0x61 && letter <= 0x66 ? letter - 0x57 : -1;
}
