import type { Sink } from '../sink.js';
import {
  type Codec,
  type Decoder,
  type Encoder,
  ILLEGAL,
  INCOMPLETE,
  isSurrogate,
  joinSurrogates,
  SHIFT,
  splitSurrogates,
} from './codec.js';

/** RFC 2152: ASCII, with runs of UTF-16 in base 64 that start with a plus sign. */
export const utf7: Codec = { decoder: () => new Utf7Decoder(), encoder };

const DIGITS = Buffer.from('ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/');
const VALUES = Int8Array.from({ length: 256 }, (_, byte) => DIGITS.indexOf(byte));
const [PLUS, MINUS] = [0x2b, 0x2d];
const READ_AS_IS = asciiSet(/[\t\n\r -*,-[\]-}]/);
const WRITTEN_AS_IS = asciiSet(/[\t\n\r A-Za-z0-9'(),\-./:?]/);

class Utf7Decoder implements Decoder {
  length = 1;
  key = -1;
  #inRun = false;
  /** The bits of the last digit that belong to the next character, and how many they are. */
  #bits = 0;
  #count = 0;

  read(input: Uint8Array, at: number, end: number): number {
    const byte = input[at]!;
    this.length = 1;
    if (this.#inRun) return this.#readInRun(input, at, end);
    if (byte !== PLUS) return READ_AS_IS.has(byte) ? byte : ILLEGAL;
    if (at + 1 === end) return INCOMPLETE;
    this.#inRun = input[at + 1] !== MINUS;
    this.#bits = this.#count = 0;
    if (!this.#inRun) this.length = 2;
    return this.#inRun ? SHIFT : PLUS;
  }

  #readInRun(input: Uint8Array, at: number, end: number): number {
    let [bits, count, high] = [this.#bits, this.#count, 0];
    for (this.length = 1; at + this.length <= end; this.length++) {
      const byte = input[at + this.length - 1]!;
      if (VALUES[byte]! < 0) {
        if (this.length > 1 || bits !== 0) return this.#leave(ILLEGAL);
        if (byte !== MINUS) this.length = 0;
        return this.#leave(SHIFT);
      }
      bits = (bits << 6) | VALUES[byte]!;
      count += 6;
      if (count < 16) continue;
      count -= 16;
      const unit = bits >> count;
      bits &= (1 << count) - 1;
      const isLow = isSurrogate(unit) && unit >= 0xdc00;
      if (isLow !== (high !== 0)) return this.#leave(ILLEGAL);
      if (isSurrogate(unit) && !isLow) {
        high = unit;
        continue;
      }
      [this.#bits, this.#count] = [bits, count];
      return isLow ? joinSurrogates(high, unit) : unit;
    }
    return INCOMPLETE;
  }

  #leave(outcome: number): number {
    this.#inRun = false;
    return outcome;
  }
}

function encoder(): Encoder {
  let [inRun, bits, count] = [false, 0, 0];
  const leave = (sink: Sink, needsMinus: boolean): void => {
    if (count > 0) sink.put(DIGITS[bits << (6 - count)]!);
    if (inRun && needsMinus) sink.put(MINUS);
    [inRun, bits, count] = [false, 0, 0];
  };
  const putUnit = (unit: number, sink: Sink): void => {
    if (!inRun) sink.put(PLUS);
    inRun = true;
    bits = (bits << 16) | unit;
    for (count += 16; count >= 6; count -= 6) sink.put(DIGITS[(bits >> (count - 6)) & 0x3f]!);
    bits &= (1 << count) - 1;
  };
  return {
    write(codePoint, sink) {
      if (WRITTEN_AS_IS.has(codePoint)) {
        leave(sink, VALUES[codePoint]! >= 0 || codePoint === MINUS);
        sink.put(codePoint);
      } else if (codePoint === PLUS && !inRun) {
        sink.putCode((PLUS << 8) | MINUS);
      } else {
        for (const unit of codePoint > 0xffff ? splitSurrogates(codePoint) : [codePoint]) putUnit(unit, sink);
      }
      return true;
    },
    finish: (sink) => leave(sink, true),
  };
}

function asciiSet(pattern: RegExp): Set<number> {
  return new Set([...Array(0x80).keys()].filter((byte) => pattern.test(String.fromCharCode(byte))));
}
