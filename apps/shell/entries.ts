import { createRequire } from 'node:module';
import { isBundled } from '../../runtime/base/bundling.js';

// A bundle holds only the entries that its program imports, and any that Node found would be a second copy.
const manifest = (isBundled ? { version: '(bundled)', exports: {} } : loadEntry('package.json')) as {
  version: string;
  exports: Record<string, unknown>;
};

export const { version } = manifest;

/** The package's entries that the shell offers under their own names. It has a function called `observer`. */
export const entryNames: string[] = Object.keys(manifest.exports)
  .map((key) => key.slice(2))
  .filter((name) => /^\w+$/.test(name) && name !== 'shell' && name !== 'observer');

/** Loads `whitebeam/NAME` without waiting, so that a variable can stand for it. */
export function loadEntry(name: string): unknown {
  return createRequire(import.meta.url)(`whitebeam/${name}`);
}
