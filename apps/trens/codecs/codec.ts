import type { Sink } from '../converter/sink.js';
import type { Loop } from '../skim/skimmer.js';

/** The bytes mean nothing. The decoder's `length` says how many to skip, if they are to be ignored. */
export const ILLEGAL = -1;
/** More bytes are needed. The decoder's state has not changed. */
export const INCOMPLETE = -2;
/** The bytes changed the decoder's state and hold no character. */
export const SHIFT = -3;

/** Reads one text, a character at a time. */
export interface Decoder {
  /** How many bytes the last `read` covered. */
  length: number;
  /** The skimmer's loop for this encoding, if it has one. */
  readonly loop?: Loop;
  /** Tells apart texts of one encoding whose keys mean different things. It is settled by the first character. */
  variant?: string;
  /** Where that loop will look for the last character read, or -1 if it will not. */
  key: number;
  /** The second character of the last `read`, where one sequence stands for two. */
  second?: number;
  /** How many bytes of escape sequences led up to the last character. GNU iconv counts them as part of it. */
  escapes?: number;
  /** Gives a code point, `ILLEGAL`, `INCOMPLETE` or `SHIFT`. With `last`, it does not wait for a combining mark. */
  read(input: Uint8Array, at: number, end: number, last: boolean): number;
}

/** Writes one text, a character at a time, to a sink with room for `MOST_BYTES`. */
export interface Encoder {
  /** False, with nothing of it written, if the encoding lacks the character. */
  write(codePoint: number, sink: Sink): boolean;
  /** Returns to the initial state. Without it, every character after the first must always give the same bytes. */
  finish?(sink: Sink): void;
}

export interface Codec {
  decoder(): Decoder;
  encoder(): Encoder;
}

/** The most that one call of an encoder writes. */
export const MOST_BYTES = 16;

export function isSurrogate(codePoint: number): boolean {
  return codePoint >= 0xd800 && codePoint <= 0xdfff;
}

export function joinSurrogates(high: number, low: number): number {
  return 0x10000 + ((high - 0xd800) << 10) + (low - 0xdc00);
}

export function splitSurrogates(codePoint: number): [high: number, low: number] {
  return [0xd7c0 + (codePoint >> 10), 0xdc00 + (codePoint & 0x3ff)];
}
