import { localeEncoding } from '../command/locale.js';
import { mainName } from '../names.js';
import type { Spellings } from '../translit/speller.js';

/** What glibc writes for a character that the target lacks: without `translit`, only a language tag has a spelling. */
export async function glibcSpellings(translit: boolean): Promise<Spellings> {
  if (!translit) return { name: 'glibc', of: (codePoint) => (isTag(codePoint) ? [''] : []) };

  const locale = mainName(await localeEncoding()) === 'ASCII' ? 'C' : 'C.UTF-8';
  const { default: locales } = await import('./spellings.json', { with: { type: 'json' } });
  const lines = new Map(locales[locale].split('\n').map((line) => [line.codePointAt(0), line]));
  return {
    name: `glibc ${locale}`,
    of: (codePoint) => (isTag(codePoint) ? [''] : [...(lines.get(codePoint)?.split('\t').slice(1) ?? []), '?']),
  };
}

function isTag(codePoint: number): boolean {
  return codePoint >= 0xe0000 && codePoint <= 0xe007f;
}
