import { WhitebeamError } from '../../../base/errors.js';
import { float, type Float, integerValue } from './types.js';

/** Reads the words, numbers and quoted text of Erlang source, passing over blanks and comments. */
export class Scanner {
  readonly #text: string;
  #offset = 0;

  constructor(text: string) {
    this.#text = text;
  }

  get atEnd(): boolean {
    this.#skipBlanks();
    return this.#offset === this.#text.length;
  }

  /** Takes `symbol` if it is next. */
  accept(symbol: string): boolean {
    this.#skipBlanks();
    if (!this.#text.startsWith(symbol, this.#offset)) return false;
    this.#offset += symbol.length;
    return true;
  }

  expect(symbol: string, expected = `"${symbol}"`): void {
    if (!this.accept(symbol)) this.fail(expected);
  }

  /** Takes an atom without quotes. */
  word(): string | undefined {
    this.#skipBlanks();
    return this.#match(/[a-zß-öø-ÿ][\w@À-ÖØ-öø-ÿ]*/y)?.[0];
  }

  atom(): string | undefined {
    return this.accept("'") ? this.#quoted("'") : this.word();
  }

  /** Takes a string, and any that stand right after it. */
  string(): string | undefined {
    let text: string | undefined;
    while (this.accept('"')) text = (text ?? '') + this.#quoted('"');
    return text;
  }

  number(): number | bigint | Float | undefined {
    const negative = this.accept('-');
    const signed = negative || this.accept('+');
    const real = this.#match(/\d[\d_]*\.\d[\d_]*(?:[eE][+-]?\d+)?/y)?.[0];
    if (real !== undefined) {
      const value = Number(real.replaceAll('_', ''));
      return Number.isFinite(value) ? float(negative ? -value : value) : this.fail('a float within range');
    }
    const whole = this.accept('$') ? BigInt(this.#character().codePointAt(0)!) : this.#integer();
    if (whole === undefined) return signed ? this.fail('a number') : undefined;
    return integerValue(negative ? -whole : whole);
  }

  fail(expected: string): never {
    const lines = this.#text.slice(0, this.#offset).split(/\r\n?|\n/);
    const rest = this.#text.slice(this.#offset, this.#offset + 20).split(/[\r\n]/)[0]!;
    const found = this.#offset >= this.#text.length ? 'the end' : JSON.stringify(rest);
    const position = `line ${lines.length}, column ${lines.at(-1)!.length + 1}`;
    throw new WhitebeamError('bad_term', `Not an Erlang term at ${position}: expected ${expected}, found ${found}`);
  }

  #integer(): bigint | undefined {
    const [, base, digits] = this.#match(/(\d{1,2})#([\da-z][\da-z_]{0,4095})/iy) ?? [];
    if (digits === undefined) {
      const decimal = this.#match(/\d[\d_]*/y)?.[0];
      return decimal === undefined ? undefined : BigInt(decimal.replaceAll('_', ''));
    }
    return [...digits.replaceAll('_', '')].reduce((total, digit) => {
      const value = Number(base) < 2 ? NaN : Number.parseInt(digit, Number(base));
      return Number.isNaN(value) ? this.fail(`digits of base ${base}`) : total * BigInt(base!) + BigInt(value);
    }, 0n);
  }

  #quoted(mark: string): string {
    let text = '';
    while (this.#text[this.#offset] !== mark) {
      if (this.#offset >= this.#text.length) this.fail(`a closing ${mark}`);
      text += this.#match(/[^\\'"]+/y)?.[0] ?? this.#character();
    }
    this.#offset++;
    return text;
  }

  #character(): string {
    const found = this.#match(/\\(?:([0-7]{1,3})|x([\da-fA-F]{2})|x\{([\da-fA-F]{1,6})\}|\^(.)|(.))|./suy);
    if (found === undefined) return this.fail('a character');
    const [whole, octal, hex, wide, control, other] = found;
    if (other !== undefined) return ESCAPES[other] ?? other;
    if (control !== undefined) return String.fromCharCode(control.charCodeAt(0) & 31);
    if ((octal ?? hex ?? wide) === undefined) return whole;
    const code = Number.parseInt(octal ?? hex ?? wide!, octal ? 8 : 16);
    return code <= 0x10ffff ? String.fromCodePoint(code) : this.fail('a Unicode character');
  }

  #skipBlanks(): void {
    while (this.#match(/\s+|%[^\r\n]*/y));
  }

  #match(pattern: RegExp): RegExpExecArray | undefined {
    pattern.lastIndex = this.#offset;
    const found = pattern.exec(this.#text) ?? undefined;
    if (found !== undefined) this.#offset = pattern.lastIndex;
    return found;
  }
}

const ESCAPES: Record<string, string> = {
  b: '\b',
  d: '\x7f',
  e: '\x1b',
  f: '\f',
  n: '\n',
  r: '\r',
  s: ' ',
  t: '\t',
  v: '\v',
};
