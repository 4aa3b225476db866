import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const manifest = require('whitebeam/package.json') as { version: string; exports: Record<string, string> };

export const { version } = manifest;

/** The package's entries that the shell offers under their own names. It has a function called `observer`. */
export const entryNames: string[] = Object.keys(manifest.exports)
  .map((key) => key.slice(2))
  .filter((name) => /^\w+$/.test(name) && name !== 'shell' && name !== 'observer');

/** Loads `whitebeam/NAME` without waiting, so that a variable can stand for it. */
export function loadEntry(name: string): unknown {
  return require(`whitebeam/${name}`);
}
