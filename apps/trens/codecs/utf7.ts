import type { Sink } from '../converter/sink.js';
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

/** What tells the two kinds of UTF-7 apart. */
interface Variant {
  /** The byte that starts a run. */
  shift: number;
  digits: Buffer;
  /** Each byte's value as a digit, or -1. */
  values: Int8Array;
  readAsIs: Set<number>;
  writtenAsIs: Set<number>;
  /** Whether every run must end in a minus sign, and the shift character is never inside one. */
  isStrict: boolean;
}

const MINUS = 0x2d;

/** RFC 2152: ASCII, with runs of UTF-16 in base 64 that start with a plus sign. */
export const utf7 = codec('+', '/', /[\t\n\r -*,-[\]-}]/, /[\t\n\r A-Za-z0-9'(),\-./:?]/);

/** RFC 3501: the form for the names of mailboxes, whose runs start with an ampersand. */
export const imapUtf7 = codec('&', ',', /[ -%'-~]/, /[ -%'-~]/);

function codec(shift: string, lastDigit: string, readAsIs: RegExp, writtenAsIs: RegExp): Codec {
  const variant = (): Variant => {
    const digits = Buffer.from(`ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+${lastDigit}`);
    return {
      shift: shift.charCodeAt(0),
      digits,
      values: Int8Array.from({ length: 256 }, (_, byte) => digits.indexOf(byte)),
      readAsIs: asciiSet(readAsIs),
      writtenAsIs: asciiSet(writtenAsIs),
      isStrict: shift === '&',
    };
  };
  let made: Variant | undefined;
  return { decoder: () => new Utf7Decoder((made ??= variant())), encoder: () => encoder((made ??= variant())) };
}

class Utf7Decoder implements Decoder {
  length = 1;
  key = -1;
  #inRun = false;
  /** The bits of the last digit that belong to the next character, and how many they are. */
  #bits = 0;
  #count = 0;
  readonly #variant: Variant;

  constructor(variant: Variant) {
    this.#variant = variant;
  }

  read(input: Uint8Array, at: number, end: number): number {
    const byte = input[at]!;
    this.length = 1;
    if (this.#inRun) return this.#readInRun(input, at, end);
    const { shift, readAsIs } = this.#variant;
    if (byte !== shift) return readAsIs.has(byte) ? byte : ILLEGAL;
    if (at + 1 === end) return INCOMPLETE;
    this.#inRun = input[at + 1] !== MINUS;
    this.#bits = this.#count = 0;
    if (!this.#inRun) this.length = 2;
    return this.#inRun ? SHIFT : shift;
  }

  #readInRun(input: Uint8Array, at: number, end: number): number {
    const { values, isStrict } = this.#variant;
    let [bits, count, high] = [this.#bits, this.#count, 0];
    for (this.length = 1; at + this.length <= end; this.length++) {
      const byte = input[at + this.length - 1]!;
      if (values[byte]! < 0) {
        if (this.length > 1 || bits !== 0 || (isStrict && byte !== MINUS)) return this.#leave(ILLEGAL);
        if (byte !== MINUS) this.length = 0;
        return this.#leave(SHIFT);
      }
      bits = (bits << 6) | values[byte]!;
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

function encoder({ shift, digits, values, writtenAsIs, isStrict }: Variant): Encoder {
  let [inRun, bits, count] = [false, 0, 0];
  const leave = (sink: Sink, needsMinus: boolean): void => {
    if (count > 0) sink.put(digits[bits << (6 - count)]!);
    if (inRun && needsMinus) sink.put(MINUS);
    [inRun, bits, count] = [false, 0, 0];
  };
  const putUnit = (unit: number, sink: Sink): void => {
    if (!inRun) sink.put(shift);
    inRun = true;
    bits = (bits << 16) | unit;
    for (count += 16; count >= 6; count -= 6) sink.put(digits[(bits >> (count - 6)) & 0x3f]!);
    bits &= (1 << count) - 1;
  };
  return {
    write(codePoint, sink) {
      if (writtenAsIs.has(codePoint)) {
        leave(sink, isStrict || values[codePoint]! >= 0 || codePoint === MINUS);
        sink.put(codePoint);
      } else if (codePoint === shift && (isStrict || !inRun)) {
        leave(sink, true);
        sink.putCode((shift << 8) | MINUS);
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
