import { findBom } from './bom.js';
import { type Decoder, type Encoder, ILLEGAL, INCOMPLETE, MOST_BYTES, SHIFT } from '../codecs/codec.js';
import { codecOf, decoderFor } from '../codecs/index.js';
import type { ConversionErrorCode } from '../errors.js';
import { describeUnknown, parseName } from '../names.js';
import type { ConvertOptions } from '../options.js';
import { CHUNK_SIZE } from './settings.js';
import { Sink } from './sink.js';
import { sharedSkimmer, type Skimmer, WINDOW } from '../skim/skimmer.js';
import { Speller, type Spellings } from '../translit/speller.js';

const NOTHING = Buffer.alloc(0);
/** Longer than any sequence, so that this much of a new chunk settles whatever was carried. */
const BRIDGE = 16;

/** Makes what a converter throws, which differs between the API and the command. */
export interface Errors {
  unknownEncoding(message: string): Error;
  conversion(
    code: ConversionErrorCode,
    message: string,
    at: { offset: number; output: Buffer; codePoint?: number },
  ): Error;
}

/**
 * Converts one text, given in pieces, into `sink`. It is spent once it has thrown.
 *
 * Each character is decoded and encoded properly the first time that it is met. Where neither side has a state, the
 * resulting bytes go in a memo, from which the skimmer copies them ever after.
 */
export class Converter {
  readonly sink = new Sink();
  readonly to: string;
  /** A byte-order mark may change it. */
  from: string;
  /** The bytes at the end of the input so far that are not converted yet. */
  rest: Buffer = NOTHING;
  /** Where `rest` starts in the input. */
  offset = 0;
  /** How many sequences were ignored, and where the first was. */
  dropped = 0;
  firstDropped = 0;
  /** Whether any character has been converted. */
  hasWritten = false;

  readonly #ignore: boolean;
  /** Under transliteration, it is the encoder too. */
  readonly #speller: Speller | undefined;
  readonly #spellingsName: string;
  readonly #eol: boolean;
  readonly #encoder: Encoder;
  #decoder: Decoder;
  #expectsBom: boolean;
  readonly #errors: Errors;
  /** Names the memo. Absent until a character is written, so that byte-order marks are behind both sides by then. */
  #kind: string | undefined;
  /** Present from the first skim of a piece of input to the end of that piece. */
  #skimmer: Skimmer | undefined;

  /** `spellings` are needed if the options ask for transliteration. */
  constructor(options: ConvertOptions, errors: Errors, spellings?: Spellings) {
    const { from, to = 'UTF-8', mode, detectBom = false, eol = false } = options;
    const [source, target] = [parseName(from), parseName(to)];
    if (!source || !target) throw errors.unknownEncoding(describeUnknown(source ? to : from));
    this.#errors = errors;
    this.from = source.name;
    this.to = target.name;
    this.#ignore = mode === 'ignore' || mode === 'both' || source.ignore || target.ignore;
    this.#speller = spellings && asksToSpell(options) ? new Speller(codecOf(this.to), spellings) : undefined;
    this.#spellingsName = this.#speller ? spellings!.name : '';
    this.#eol = eol;
    this.#expectsBom = detectBom;
    this.#decoder = decoderFor(this.from, this.to);
    this.#encoder = this.#speller ?? codecOf(this.to).encoder();
  }

  /** Converts more input, at most `chunkSize` bytes at a time. It keeps no reference to `input`. */
  push(input: Uint8Array, chunkSize: number = CHUNK_SIZE.default): void {
    let at = 0;
    if (this.rest.length > 0) {
      const bridge = Buffer.concat([this.rest, input.subarray(0, BRIDGE)]);
      const used = this.#run(bridge, 0, bridge.length, false);
      at = used - this.rest.length;
      this.rest = bridge.subarray(used);
      if (input.length <= BRIDGE) return;
    }
    for (let end = at; end < input.length;) {
      end = Math.min(end + chunkSize, end + WINDOW, input.length);
      at = this.#run(input, at, end, false);
    }
    this.rest = at === input.length ? NOTHING : Buffer.from(input.subarray(at));
  }

  /** Converts what only waited to see what follows it. Whatever is then left in `rest` is an incomplete sequence. */
  settle(): void {
    if (this.rest.length > 0) this.rest = this.rest.subarray(this.#run(this.rest, 0, this.rest.length, true));
  }

  /** Gives up `rest`, for the caller to send again. Offsets then count from the next input. */
  handBack(): Buffer {
    const { rest } = this;
    this.rest = NOTHING;
    this.offset = 0;
    return rest;
  }

  /** Returns the output to its initial shift state, and adds the terminator if asked. */
  finish(eol: boolean): void {
    this.sink.reserve(MOST_BYTES + 4);
    this.#encoder.finish?.(this.sink);
    if (eol) for (let n = 0; n < 4; n++) this.sink.put(0);
  }

  /** The input is over. */
  end(): void {
    this.settle();
    if (this.rest.length > 0) {
      const problem = `expected the rest of a ${this.from} character after ${hex(this.rest)}, found the end of the input`;
      throw this.#error('incomplete_sequence', this.offset, problem);
    }
    this.finish(this.#eol);
  }

  /** Converts the whole sequences from `start` to `end`, and says where they stop. */
  #run(input: Uint8Array, start: number, end: number, last: boolean): number {
    const origin = this.offset - start;
    let at = start;
    if (this.#expectsBom) {
      const bom = findBom(input.subarray(start, end), last);
      if (bom === 'undecided') return start;
      this.#expectsBom = false;
      if (bom) this.#decoder = decoderFor((this.from = bom.name), this.to);
      at += bom?.bytes.length ?? 0;
    }
    const decoder = this.#decoder;
    while (at < end) {
      if (this.#kind !== undefined && !this.#speller?.isNearNumeral) {
        this.#skimmer ??= sharedSkimmer()?.load(this.#kind, input, at, end);
        const stop = this.#skimmer?.skim(decoder.loop!, at, end, this.sink) ?? at;
        if (stop > at) this.#speller?.noteEnd(this.sink);
        at = stop;
        if (at === end) break;
      }
      const codePoint = decoder.read(input, at, end, last);
      if (codePoint === INCOMPLETE) break;
      if (codePoint === ILLEGAL) this.#refuse(input, at, end, origin + at);
      else if (codePoint !== SHIFT) this.#write(codePoint, Math.max(0, origin + at - (decoder.escapes ?? 0)));
      if (decoder.second !== undefined) this.#write(decoder.second, origin + at);
      at += decoder.length;
    }
    this.#skimmer = undefined;
    this.offset = origin + at;
    return at;
  }

  #write(codePoint: number, offset: number): void {
    const { sink } = this;
    sink.reserve(MOST_BYTES);
    const start = sink.length;
    if (!this.#encoder.write(codePoint, sink)) {
      if (this.#ignore) return this.#drop(offset);
      throw this.#error('unmappable_character', offset, `${this.to} has no ${describe(codePoint)}`, codePoint);
    }
    this.hasWritten = true;
    const { key, loop, variant = '' } = this.#decoder;
    if (!this.#speller?.isNearNumeral) this.#skimmer?.remember(key, sink.bytes, start, sink.length - start);
    if (loop && !this.#encoder.finish) this.#kind ??= `${this.from} ${variant} ${this.to} ${this.#spellingsName}`;
  }

  #refuse(input: Uint8Array, at: number, end: number, offset: number): void {
    if (this.#ignore) return this.#drop(offset);
    const found = input.subarray(at, Math.min(end, at + this.#decoder.length));
    throw this.#error('illegal_sequence', offset, `expected ${this.from}, found ${hex(found)}`);
  }

  #drop(offset: number): void {
    if (this.dropped++ === 0) this.firstDropped = offset;
  }

  #error(code: ConversionErrorCode, offset: number, problem: string, codePoint?: number): Error {
    const message = `${code.replace('_', ' ')} at byte offset ${offset}: ${problem}`;
    return this.#errors.conversion(code, message, { offset, codePoint, output: this.sink.take() });
  }
}

/** Whether the mode, or a suffix on either name, asks for transliteration. */
export function asksToSpell({ from, to = 'UTF-8', mode }: ConvertOptions): boolean {
  return mode === 'translit' || mode === 'both' || [from, to].some((name) => parseName(name)?.translit);
}

function hex(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => `0x${byte.toString(16).toUpperCase().padStart(2, '0')}`).join(' ');
}

function describe(codePoint: number): string {
  const character = String.fromCodePoint(codePoint);
  const number = `U+${codePoint.toString(16).toUpperCase().padStart(4, '0')}`;
  return /[\p{C}\p{Z}\p{M}]/u.test(character) ? number : `${number} (${character})`;
}
