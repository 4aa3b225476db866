import { type Codec, type Encoder, MOST_BYTES } from '../codecs/codec.js';
import { Sink } from '../converter/sink.js';

/** A way to spell the characters that a target lacks. */
export interface Spellings {
  /** Tells apart the memos of different spellings. */
  readonly name: string;
  /** The spellings of a character, best first. */
  of(codePoint: number): readonly string[];
  numeral?(codePoint: number, spelling: string): Numeral | undefined;
}

/** A character that must not run into the digits beside it: an exponent, an index, or a number such as `½` or `①`. */
export type Numeral = 'raised' | 'lowered' | 'apart';

const DIGITS = [...Buffer.from('0123456789')];

/** Writes as the target's encoder does, and spells what that lacks. */
export class Speller implements Encoder {
  readonly finish: Encoder['finish'];
  /** The last character was a numeral or followed one. Its bytes are not for the memo, and the next must come here. */
  isNearNumeral = false;
  readonly #codec: Codec;
  readonly #encoder: Encoder;
  readonly #spellings: Spellings;
  /** The last byte of each digit in the target. Bytes are all that is known of what the skimmer wrote. */
  #digitEnds: Set<number> | undefined;
  #lastByte = -1;
  #lastNumeral: Numeral | undefined;

  constructor(codec: Codec, spellings: Spellings) {
    this.#codec = codec;
    this.#encoder = codec.encoder();
    this.#spellings = spellings;
    this.finish = this.#encoder.finish?.bind(this.#encoder);
  }

  write(codePoint: number, sink: Sink): boolean {
    const start = sink.length;
    const previous = this.#lastNumeral;
    if (previous && /\p{Nd}/u.test(String.fromCodePoint(codePoint))) this.#put(' ', sink);
    if (this.#encoder.write(codePoint, sink)) {
      this.#lastNumeral = undefined;
    } else if (!this.#spell(codePoint, sink)) {
      return false;
    }
    this.isNearNumeral = previous !== undefined || this.#lastNumeral !== undefined;
    if (sink.length > start) this.noteEnd(sink);
    return true;
  }

  /** Takes note of how the output ends, after anything was added to it. */
  noteEnd(sink: Sink): void {
    this.#lastByte = sink.bytes[sink.length - 1]!;
  }

  #spell(codePoint: number, sink: Sink): boolean {
    for (const spelling of this.#spellings.of(codePoint)) {
      if (spelling === '') return true;
      const numeral = this.#spellings.numeral?.(codePoint, spelling);
      if (!this.#put(this.#markBefore(numeral) + spelling, sink)) continue;
      this.#lastNumeral = numeral;
      return true;
    }
    return false;
  }

  /** `10²³` is `10^23`, `101₂` is `101_2` although `H₂O` is `H2O`, and `1½` is `1 1/2`. */
  #markBefore(numeral: Numeral | undefined): string {
    if (numeral === undefined || (numeral === this.#lastNumeral && numeral !== 'apart')) return '';
    if (numeral === 'raised') return '^';
    this.#digitEnds ??= new Set(DIGITS.map((digit) => this.#trial([digit])?.at(-1) ?? NaN));
    if (!this.#digitEnds.has(this.#lastByte)) return '';
    return numeral === 'lowered' ? '_' : ' ';
  }

  /** Writes text whole or not at all, since some sets lack parts even of ASCII. */
  #put(text: string, sink: Sink): boolean {
    const codePoints = Array.from(text, (character) => character.codePointAt(0)!);
    if (this.#trial(codePoints) === undefined) return false;
    sink.reserve(MOST_BYTES * (codePoints.length + 1));
    return codePoints.every((codePoint) => this.#encoder.write(codePoint, sink));
  }

  /** The trial has an encoder of its own, to leave the real one's state alone. */
  #trial(codePoints: readonly number[]): Buffer | undefined {
    const encoder = this.#codec.encoder();
    scratch.reserve(MOST_BYTES * codePoints.length);
    const fits = codePoints.every((codePoint) => encoder.write(codePoint, scratch));
    const bytes = scratch.borrow();
    return fits ? bytes : undefined;
  }
}

const scratch = new Sink();
