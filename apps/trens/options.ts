import { type Rule, rules } from '../../index.js';
import { CHUNK_SIZE, type Mode, MODES } from './converter/settings.js';

/** How `encode` writes. */
export interface EncodeOptions {
  /** `'strict'` by default. `//IGNORE` and `//TRANSLIT` after an encoding's name add to it. */
  mode?: Mode;
}

/** How `decode` reads. */
export interface DecodeOptions extends EncodeOptions {
  /** Drops a leading byte-order mark of UTF-8, UTF-16 or UTF-32, and believes it over the encoding that was named. */
  detectBom?: boolean;
}

/** What `convert` converts between, and how. */
export interface ConvertOptions extends DecodeOptions {
  /** The encoding of the input. */
  from: string;
  /** The encoding of the output; UTF-8 by default. */
  to?: string;
  /** Ends a successful conversion with four NUL bytes, which terminate a string in any encoding. */
  eol?: boolean;
}

export const nameRule: Rule = { expected: 'the name of an encoding', test: (value) => typeof value === 'string' };
export const chunkSizeRule: Rule = {
  expected: 'a whole number of bytes from 4 to 10485760 (10 MB)',
  test: (size) => Number.isInteger(size) && (size as number) >= CHUNK_SIZE.min && (size as number) <= CHUNK_SIZE.max,
};
export const encodeRules = { mode: rules.oneOf(...MODES) };
export const decodeRules = { ...encodeRules, detectBom: rules.boolean };
export const convertRules = { from: nameRule, to: nameRule, ...decodeRules, eol: rules.boolean };
