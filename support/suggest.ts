import { distance } from 'fastest-levenshtein';

const MOST_SUGGESTIONS = 3;

/** The candidates nearest to a misspelt `name`, if any is near: three at most. Case and punctuation do not count. */
export function nearNames(name: string, candidates: Iterable<string>): string[] {
  const wanted = fold(name);
  if (wanted === '') return [];
  const tolerance = wanted.length < 4 ? 1 : Math.max(2, Math.floor(wanted.length / 3));
  const near = [...new Set(candidates)]
    .map((candidate) => ({ candidate, folded: fold(candidate) }))
    .filter(({ folded }) => Math.abs(folded.length - wanted.length) <= tolerance)
    .map(({ candidate, folded }) => ({ candidate, edits: distance(wanted, folded) }));
  const fewest = near.reduce((least, { edits }) => Math.min(least, edits), tolerance);
  return near
    .filter(({ edits }) => edits === fewest)
    .slice(0, MOST_SUGGESTIONS)
    .map(({ candidate }) => candidate);
}

/** ` Did you mean "x"?`, with its leading space, to end an error message. Empty when nothing is near. */
export function didYouMean(name: string, candidates: Iterable<string>): string {
  const names = nearNames(name, candidates).map((near) => `"${near}"`);
  return names.length === 0 ? '' : ` Did you mean ${names.join(' or ')}?`;
}

function fold(name: string): string {
  return name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');
}
