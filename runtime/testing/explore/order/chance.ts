/** Folds `value` into `hash`. The result is a 30-bit integer, the same on every machine. */
export function mix(hash: number, value: number): number {
  let mixed = Math.imul(hash ^ (hash >>> 15), 0x85ebca6b) + value + 0x9e3779b9;
  mixed = Math.imul(mixed ^ (mixed >>> 16), 0x7feb352d);
  mixed = Math.imul(mixed ^ (mixed >>> 15), 0x846ca68b);
  return (mixed ^ (mixed >>> 16)) >>> 2;
}

export function mixText(hash: number, text: string): number {
  for (let index = 0; index < text.length; index++) hash = mix(hash, text.charCodeAt(index));
  return hash;
}

/** Numbers from 0 up to 1, as `Math.random` gives them. */
export function seededRandom(seed: number): () => number {
  let count = 0;
  return () => mix(seed, count++) / 2 ** 30;
}
