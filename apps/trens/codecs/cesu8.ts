import type { Codec, Decoder } from './codec.js';
import { ILLEGAL, INCOMPLETE, isSurrogate, joinSurrogates, splitSurrogates } from './codec.js';
import { Utf8Decoder, writeUtf8 } from './utf8.js';

/** UTF-8 in which a character above U+FFFF is its two surrogates, three bytes each, as Oracle and Java store it. */
export const cesu8: Codec = {
  decoder,
  encoder: () => ({
    write: (codePoint, sink) =>
      (codePoint > 0xffff ? splitSurrogates(codePoint) : [codePoint]).every((unit) => writeUtf8(unit, sink)),
  }),
};

function decoder(): Decoder {
  const units = new Utf8Decoder(true);
  return {
    length: 1,
    key: -1,
    read(input, at, end) {
      const unit = units.read(input, at, end);
      this.length = units.length;
      if (unit > 0xffff) return ILLEGAL;
      if (!isSurrogate(unit)) return unit;
      if (unit >= 0xdc00) return ILLEGAL;
      const low = at + 3 < end ? units.read(input, at + 3, end) : INCOMPLETE;
      if (low < 0xdc00 || low > 0xdfff) return low === INCOMPLETE ? INCOMPLETE : ILLEGAL;
      this.length = 6;
      return joinSurrogates(unit, low);
    },
  };
}
