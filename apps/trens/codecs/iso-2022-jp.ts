import type { Sink } from '../converter/sink.js';
import { buildTable, invertTable, tableSpec } from '../tables/table.js';
import { type Codec, type Decoder, type Encoder, ILLEGAL, INCOMPLETE, SHIFT } from './codec.js';

/** RFC 1468: escape sequences switch between ASCII, JIS X 0201 Roman and JIS X 0208. */
export function iso2022jp(): Codec {
  // JIS X 0208 is EUC-JP's main plane without the high bits.
  const table = buildTable(tableSpec('EUC-JP'));
  let codes: Map<number, number> | undefined;
  return { decoder: () => decoder(table.short), encoder: () => encoder((codes ??= invertTable(table))) };
}

// Each set goes by the escape sequence that selects it.
const ASCII = 0x1b2842;
const ROMAN = 0x1b284a;
const KANJI = 0x1b2442;
const KANJI_1978 = 0x1b2440;
const ESCAPE = 0x1b;
const HIGH_BITS = 0x8080;
const [BACKSLASH, TILDE, YEN, OVERLINE] = [0x5c, 0x7e, 0xa5, 0x203e];

function decoder(characters: Int32Array): Decoder {
  let set = ASCII;
  let pending = 0;
  const bare: Decoder = {
    length: 1,
    key: -1,
    read(input, at, end) {
      const byte = input[at]!;
      this.length = 1;
      if (byte === ESCAPE) {
        if (at + 3 > end) return INCOMPLETE;
        const escape = (byte << 16) | (input[at + 1]! << 8) | input[at + 2]!;
        // Any other escape is text, as in GNU iconv.
        if (escape !== ASCII && escape !== ROMAN && escape !== KANJI && escape !== KANJI_1978) return byte;
        set = escape;
        this.length = 3;
        return SHIFT;
      }
      if (byte >= 0x80) return ILLEGAL;
      if (set === ASCII || !isGraphic(byte)) return byte;
      if (set === ROMAN) return byte === BACKSLASH ? YEN : byte === TILDE ? OVERLINE : byte;
      if (at + 2 > end) return INCOMPLETE;
      const codePoint = isGraphic(input[at + 1]!) ? characters[(byte << 8) | input[at + 1]! | HIGH_BITS]! : ILLEGAL;
      if (codePoint < 0) return ILLEGAL;
      this.length = 2;
      return codePoint;
    },
  };
  return {
    length: 1,
    key: -1,
    read(input, at, end, last) {
      const outcome = bare.read(input, at, end, last);
      this.length = bare.length;
      this.escapes = pending;
      if (outcome !== INCOMPLETE) pending = outcome === SHIFT ? pending + bare.length : 0;
      return outcome;
    },
  };
}

function encoder(codes: Map<number, number>): Encoder {
  let set = ASCII;
  const select = (wanted: number, sink: Sink): void => {
    if (set !== wanted) sink.putCode((set = wanted));
  };
  const put = (wanted: number, code: number, sink: Sink): true => {
    select(wanted, sink);
    sink.putCode(code);
    return true;
  };
  return {
    write(codePoint, sink) {
      if (codePoint < 0x80) {
        const isShared = codePoint > 0x20 && codePoint !== BACKSLASH && codePoint !== TILDE;
        return put(set === ROMAN && isShared ? ROMAN : ASCII, codePoint, sink);
      }
      if (codePoint === YEN || codePoint === OVERLINE) return put(ROMAN, codePoint === YEN ? BACKSLASH : TILDE, sink);
      const code = codes.get(codePoint) ?? 0;
      return code >= 0xa1a1 && code <= 0xfefe && put(KANJI, code ^ HIGH_BITS, sink);
    },
    finish: (sink) => select(ASCII, sink),
  };
}

function isGraphic(byte: number): boolean {
  return byte > 0x20 && byte < 0x7f;
}
