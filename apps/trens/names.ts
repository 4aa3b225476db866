import { didYouMean } from '../../support/suggest.js';
import names from './tables/names.json' with { type: 'json' };

/** An encoding that trens can read and write. */
export interface Encoding {
  name: string;
  aliases: string[];
}

/** Every encoding, with its other names. */
export function list(): Encoding[] {
  return Object.entries(names).map(([name, aliases]) => ({ name, aliases: aliases ? aliases.split(' ') : [] }));
}

/** @internal */
export function mainName(given: string): string | undefined {
  return lookUp(splitSuffixes(given).base);
}

/** @internal An encoding's main name, and the modes that its suffixes ask for. */
export function parseName(given: string): { name: string; ignore: boolean; translit: boolean } | undefined {
  const name = mainName(given);
  if (name === undefined) return undefined;
  const { suffixes } = splitSuffixes(given);
  return { name, ignore: suffixes.includes('IGNORE'), translit: suffixes.includes('TRANSLIT') };
}

/** @internal */
export function describeUnknown(given: string): string {
  const { base } = splitSuffixes(given);
  const shown = base.slice(0, 100);
  const near = didYouMean(shown, list().flatMap(namesOf));
  const hint = base.includes('//') ? ' The suffixes are //IGNORE and //TRANSLIT.' : near;
  return `Unknown encoding ${JSON.stringify(shown)}.${hint}`;
}

let mainNames: Map<string, string> | undefined;

function lookUp(name: string): string | undefined {
  // A main name needs no index of the aliases, which takes a command a few milliseconds to build.
  if (Object.hasOwn(names, name)) return name;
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
  return name.toUpperCase().replace(/[^A-Z0-9\x80-\uffff]/g, '');
}
