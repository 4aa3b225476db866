import { existsSync } from 'node:fs';
import { WhitebeamError } from '../index.js';

/**
 * The URL of a module that a worker thread loads, given its path from the module whose `import.meta.url` is `base`. A
 * bundler does not carry such a file along, and in a CommonJS bundle there is no `base` at all.
 */
export function threadModule(path: string, base: string | undefined, feature: string): URL {
  const url = base ? new URL(path, base) : undefined;
  if (url !== undefined && existsSync(url)) return url;
  const name = path.split('/').at(-1)!;
  const message = `${feature} need whitebeam's file ${name}, which is missing. If you bundle, keep whitebeam external.`;
  throw new WhitebeamError('enoent', message);
}
