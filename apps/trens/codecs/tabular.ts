import { NONE, NONE_IN_TWO, PREFIX } from '../tables/runs.js';
import { buildTable, invertTable, type Table, type TableSpec } from '../tables/table.js';
import { type Codec, type Decoder, ILLEGAL, INCOMPLETE } from './codec.js';

/** An encoding with no state, in which a table gives each sequence its character. */
export function tabular(spec: TableSpec): Codec {
  const { longest = 1 } = spec;
  const table = buildTable(spec);
  let inverse: Map<number, number> | undefined;
  return {
    decoder: () => (longest === 1 ? new SingleByteDecoder(table) : new MultiByteDecoder(table, longest)),
    encoder() {
      const codes = (inverse ??= invertTable(table, spec.encode));
      return {
        write(codePoint, sink) {
          const code = codes.get(codePoint) ?? (longest === 4 ? astralCode(codePoint) : undefined);
          if (code !== undefined) sink.putCode(code);
          return code !== undefined;
        },
      };
    },
  };
}

class SingleByteDecoder implements Decoder {
  readonly loop = 'single';
  length = 1;
  key = -1;
  readonly #characters: Int32Array;

  constructor(table: Table) {
    this.#characters = table.short;
  }

  read(input: Uint8Array, at: number): number {
    const codePoint = this.#characters[(this.key = input[at]!)]!;
    return codePoint < 0 ? ILLEGAL : codePoint;
  }
}

class MultiByteDecoder implements Decoder {
  readonly loop = 'double';
  length = 1;
  key = -1;
  readonly #table: Table;
  readonly #longest: number;

  constructor(table: Table, longest: number) {
    this.#table = table;
    this.#longest = longest;
  }

  read(input: Uint8Array, at: number, end: number): number {
    this.length = 1;
    let value = this.#table.short[(this.key = input[at]!)]!;
    if (value === PREFIX) {
      if (at + 1 === end) return INCOMPLETE;
      value = this.#table.short[(this.key = (this.key << 8) | input[at + 1]!)]!;
      if (value === PREFIX) return at + this.#longest > end ? INCOMPLETE : this.#readLong(input, at);
      if (value >= 0 || value === NONE_IN_TWO) this.length = 2;
    }
    return value < 0 ? ILLEGAL : value;
  }

  #readLong(input: Uint8Array, at: number): number {
    let code = this.key;
    for (let n = 2; n < this.#longest; n++) code = code * 256 + input[at + n]!;
    const isGb18030 = this.#longest === 4;
    const value = this.#table.long.get(code) ?? (isGb18030 ? astralCharacter(code) : NONE);
    this.key = -1;
    if (value >= 0) this.length = this.#longest;
    else if (isGb18030) this.length = isGbLead(input[at + 2]!) ? 4 : 3;
    return value < 0 ? ILLEGAL : value;
  }
}

// GB18030 counts the characters beyond U+FFFF from 90 30 81 30, in digits of base 126, 10, 126 and 10.
function astralCharacter(code: number): number {
  const [first, second, third, fourth] = [code >>> 24, (code >> 16) & 0xff, (code >> 8) & 0xff, code & 0xff];
  if (first < 0x90 || !isGbLead(third) || fourth < 0x30 || fourth > 0x39) return NONE;
  const index = (((first - 0x90) * 10 + second - 0x30) * 126 + third - 0x81) * 10 + fourth - 0x30;
  return index < 0x100000 ? 0x10000 + index : NONE;
}

function astralCode(codePoint: number): number | undefined {
  const index = codePoint - 0x10000;
  if (index < 0) return undefined;
  const digit = (weight: number, base: number): number => Math.floor(index / weight) % base;
  return 0x90308130 + digit(12600, 126) * 0x1000000 + (digit(1260, 10) << 16) + (digit(10, 126) << 8) + digit(1, 10);
}

function isGbLead(byte: number): boolean {
  return byte >= 0x81 && byte <= 0xfe;
}
