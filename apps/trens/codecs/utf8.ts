import type { Sink } from '../converter/sink.js';
import { type Codec, type Decoder, ILLEGAL, INCOMPLETE, isSurrogate } from './codec.js';

export const utf8: Codec = { decoder: () => new Utf8Decoder(), encoder: () => ({ write: writeUtf8 }) };

const LEAST_BY_LENGTH = [0, 0, 0x80, 0x800, 0x10000, Infinity, Infinity];

export class Utf8Decoder implements Decoder {
  readonly loop = 'utf8';
  length = 0;
  key = -1;
  readonly #allowsSurrogates: boolean;

  constructor(allowsSurrogates = false) {
    this.#allowsSurrogates = allowsSurrogates;
  }

  read(input: Uint8Array, at: number, end: number): number {
    const lead = input[at]!;
    this.length = 1;
    if (lead < 0x80) return (this.key = lead);
    if (lead < 0xc2 || lead > 0xfd) return ILLEGAL;
    // The obsolete forms of five and six bytes are refused, but count as incomplete when cut short, as in GNU iconv.
    const length = Math.clz32(~lead << 24);
    let codePoint = lead & (0x7f >> length);
    for (; this.length < length; this.length++) {
      if (at + this.length === end) return INCOMPLETE;
      const next = input[at + this.length]!;
      if ((next & 0xc0) !== 0x80) return ILLEGAL;
      codePoint = (codePoint << 6) | (next & 0x3f);
    }
    if (codePoint < LEAST_BY_LENGTH[length]! || codePoint > 0x10ffff) return ILLEGAL;
    if (isSurrogate(codePoint) && !this.#allowsSurrogates) return ILLEGAL;
    this.key = length < 4 ? codePoint : -1;
    return codePoint;
  }
}

export function writeUtf8(codePoint: number, sink: Sink): boolean {
  if (codePoint < 0x80) {
    sink.put(codePoint);
    return true;
  }
  const trailing = codePoint < 0x800 ? 1 : codePoint < 0x10000 ? 2 : 3;
  sink.put((0xff80 >> trailing) | (codePoint >> (6 * trailing)));
  for (let shift = 6 * (trailing - 1); shift >= 0; shift -= 6) sink.put(0x80 | ((codePoint >> shift) & 0x3f));
  return true;
}
