// trens's own transliteration, which gives up looks before meaning. any-ascii's tables are half a megabyte, so the
// command loads this file only when it is asked to transliterate.
import anyAscii from 'any-ascii';
import type { Numeral, Spellings } from './speller.js';
import { SYMBOLS } from './symbols.js';

export const asciiSpellings: Spellings = {
  name: 'ascii',
  of(codePoint) {
    const spelling = spell(String.fromCodePoint(codePoint));
    return spelling === undefined ? [] : [spelling];
  },
  numeral,
};

const NEGATED = /^(.)\u0338$/u;
/** any-ascii draws these, so that `⊂` and `←` both look like `<`, which says something else. */
const MATHEMATICAL = /[\u2190-\u22ff\u27c0-\u27ff\u2900-\u2aff]/;
const OPERATORS = /^[-+*/\\<=>^~|.]+$/;
const RAISED = /[²³¹⁰ⁱ⁴-ⁿˣ]/;
const LOWERED = /[₀-₎]/;

/** A combining mark or a joiner gives `''`. */
function spell(character: string): string | undefined {
  if (Object.hasOwn(SYMBOLS, character)) return SYMBOLS[character];
  const negated = NEGATED.exec(character.normalize('NFD'))?.[1];
  if (negated !== undefined) return `!${spell(negated)}`;

  const bare = character.normalize('NFKD').replace(/\p{M}/gu, '');
  // A spacing accent decomposes to a space and a mark, and has a better spelling than the space.
  if (/^[ -~]*$/.test(bare) && !/\p{Sk}/u.test(character)) return bare;
  const nearest = anyAscii(character);
  if (MATHEMATICAL.test(character) && OPERATORS.test(nearest)) {
    return `[U+${character.charCodeAt(0).toString(16).toUpperCase()}]`;
  }
  return nearest || (/\p{Cf}/u.test(character) ? '' : undefined);
}

function numeral(codePoint: number, spelling: string): Numeral | undefined {
  const character = String.fromCodePoint(codePoint);
  if (RAISED.test(character)) return 'raised';
  if (LOWERED.test(character)) return 'lowered';
  // The digits of other scripts make up numbers as ASCII's do.
  return /^\d|\d$/.test(spelling) && !/\p{Nd}/u.test(character) ? 'apart' : undefined;
}
