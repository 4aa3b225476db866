import { createRequire } from 'node:module';
import { checkValue, type Rule, WhitebeamError } from '../../index.js';
import { didYouMean } from '../../support/suggest.js';

/** An encoding that trens can read and write. */
export interface Encoding {
  name: string;
  aliases: string[];
}

/** Every encoding, with its other names. */
export function list(): Encoding[] {
  const names = createRequire(import.meta.url)('./tables/names.json') as Record<string, string>;
  return Object.entries(names).map(([name, aliases]) => ({ name, aliases: aliases ? aliases.split(' ') : [] }));
}

/** The main name of an encoding, such as `'SHIFT_JIS'` for `'sjis'`, or `undefined` if it is not known. */
export function canonicalName(name: string): string | undefined {
  checkValue('The encoding', name, nameRule);
  return lookUp(splitSuffixes(name).base);
}

/** Whether trens knows an encoding by this name. Case and punctuation do not count. */
export function encodingExists(name: string): boolean {
  return canonicalName(name) !== undefined;
}

/** @internal An encoding's main name, and the modes that its suffixes ask for. */
export function parseName(given: string): { name: string; ignore: boolean; translit: boolean } {
  const name = canonicalName(given);
  const { base, suffixes } = splitSuffixes(given);
  if (name !== undefined) return { name, ignore: suffixes.includes('IGNORE'), translit: suffixes.includes('TRANSLIT') };
  const shown = base.slice(0, 100);
  const near = didYouMean(shown, list().flatMap(namesOf));
  const hint = base.includes('//') ? ' The suffixes are //IGNORE and //TRANSLIT.' : near;
  throw new WhitebeamError('unknown_encoding', `Unknown encoding ${JSON.stringify(shown)}.${hint}`);
}

/** @internal */
export const nameRule: Rule = { expected: 'the name of an encoding', test: (value) => typeof value === 'string' };

let mainNames: Map<string, string> | undefined;

function lookUp(name: string): string | undefined {
  mainNames ??= new Map(list().flatMap((entry) => namesOf(entry).map((alias) => [fold(alias), entry.name] as const)));
  return mainNames.get(fold(name));
}

/** A name with a suffix that is not known stays whole, and so is not found. */
function splitSuffixes(name: string): { base: string; suffixes: string[] } {
  const [base = '', ...rest] = name.split('//');
  const suffixes =
    rest
      .join()
      .toUpperCase()
      .match(/[^\s,/]+/g) ?? [];
  const areKnown = suffixes.every((suffix) => suffix === 'IGNORE' || suffix === 'TRANSLIT');
  return areKnown ? { base, suffixes } : { base: name, suffixes: [] };
}

function namesOf({ name, aliases }: Encoding): string[] {
  return [name, ...aliases];
}

function fold(name: string): string {
  return name.toUpperCase().replace(/[^\p{L}\p{N}]/gu, '');
}
