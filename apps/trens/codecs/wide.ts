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

/** A form of Unicode in units of two or four bytes. `marked` is little-endian unless a byte-order mark says not. */
export function wide(form: Form, order: Order): Codec {
  return { decoder: () => new WideDecoder(form, order), encoder: () => new WideEncoder(form, order) };
}

type Form = 'UCS-2' | 'UTF-16' | 'UTF-32';
type Order = 'little' | 'big' | 'marked';

const MARK = 0xfeff;

class WideDecoder implements Decoder {
  readonly loop: 'units' | undefined;
  length: number;
  key = -1;
  variant = '';
  readonly #width: number;
  readonly #hasPairs: boolean;
  #isLittle: boolean;
  #expectsMark: boolean;

  constructor(form: Form, order: Order) {
    this.length = this.#width = form === 'UTF-32' ? 4 : 2;
    this.loop = form === 'UTF-32' ? undefined : 'units';
    this.#hasPairs = form === 'UTF-16';
    this.#isLittle = order !== 'big';
    this.#expectsMark = order === 'marked';
  }

  read(input: Uint8Array, at: number, end: number): number {
    this.length = this.#width;
    this.key = -1;
    if (at + this.#width > end) return INCOMPLETE;
    const unit = this.#unit(input, at, this.#isLittle);
    if (this.#expectsMark) {
      const isBig = this.#unit(input, at, false) === MARK;
      this.#expectsMark = false;
      this.#isLittle = !isBig;
      if (isBig) this.variant = 'big';
      if (isBig || unit === MARK) return SHIFT;
    }
    if (unit > 0x10ffff) return ILLEGAL;
    if (!isSurrogate(unit)) {
      this.key = input[at]! | (input[at + 1]! << 8);
      return unit;
    }
    if (!this.#hasPairs || unit >= 0xdc00) return ILLEGAL;
    if (at + 4 > end) return INCOMPLETE;
    const low = this.#unit(input, at + 2, this.#isLittle);
    if (low < 0xdc00 || low > 0xdfff) return ILLEGAL;
    this.length = 4;
    return joinSurrogates(unit, low);
  }

  #unit(input: Uint8Array, at: number, isLittle: boolean): number {
    let unit = 0;
    for (let n = 0; n < this.#width; n++) unit = unit * 256 + input[at + (isLittle ? this.#width - 1 - n : n)]!;
    return unit;
  }
}

class WideEncoder implements Encoder {
  readonly #form: Form;
  readonly #isLittle: boolean;
  #owesMark: boolean;

  constructor(form: Form, order: Order) {
    this.#form = form;
    this.#isLittle = order !== 'big';
    this.#owesMark = order === 'marked';
  }

  write(codePoint: number, sink: Sink): boolean {
    if (this.#owesMark) this.#put(MARK, sink);
    this.#owesMark = false;
    if (codePoint <= 0xffff || this.#form === 'UTF-32') this.#put(codePoint, sink);
    else if (this.#form === 'UCS-2') return false;
    else for (const unit of splitSurrogates(codePoint)) this.#put(unit, sink);
    return true;
  }

  #put(unit: number, sink: Sink): void {
    if (this.#form === 'UTF-32') sink.view.setUint32(sink.length, unit, this.#isLittle);
    else sink.view.setUint16(sink.length, unit, this.#isLittle);
    sink.length += this.#form === 'UTF-32' ? 4 : 2;
  }
}
