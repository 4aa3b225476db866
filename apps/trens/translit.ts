import { createRequire } from 'node:module';

/** The nearest ASCII for a character, or `undefined` if there is none. A combining mark or a joiner gives `''`. */
export function transliterate(codePoint: number): string | undefined {
  const character = String.fromCodePoint(codePoint);
  const bare = character.normalize('NFKD').replace(/\p{M}/gu, '');
  // A spacing accent decomposes to a space and a mark, and has a better spelling than the space.
  if (/^[ -~]*$/.test(bare) && !/\p{Sk}/u.test(character)) return bare;
  // Its tables are half a megabyte, so they wait until they are needed.
  anyAscii ??= (createRequire(import.meta.url)('any-ascii') as { default: (text: string) => string }).default;
  return anyAscii(character) || (/\p{Cf}/u.test(character) ? '' : undefined);
}

let anyAscii: ((text: string) => string) | undefined;
