/** Module hooks under which a thread runs TypeScript unbuilt. Types are not checked. */
import { readFile } from 'node:fs/promises';
import type { LoadHook, ResolveHook } from 'node:module';

export const resolve: ResolveHook = async (specifier, context, next) => {
  // The thread's runtime belongs to this copy.
  if (/^whitebeam(\/|$)/.test(specifier)) return next(specifier, { ...context, parentURL: import.meta.url });
  try {
    return await next(specifier, context);
  } catch (error) {
    const guesses = /\.m?js$/.test(specifier)
      ? [specifier.replace(/js$/, 'ts')]
      : ['.ts', '.js', '/index.ts'].map((ending) => specifier + ending);
    for (const guess of /^\.\.?\//.test(specifier) ? guesses : []) {
      const found = await Promise.resolve(next(guess, context)).catch(() => undefined);
      if (found !== undefined) return found;
    }
    throw error;
  }
};

export const load: LoadHook = async (url, context, next) => {
  if (!/^file:.*\.m?ts$/.test(url)) return next(url, context);
  // A loader of the user's own comes first. Node's own stripping does not, as it refuses enums.
  const loaded = await Promise.resolve(next(url, context)).catch(() => undefined);
  if (loaded?.format === 'module' || loaded?.format === 'commonjs') return loaded;
  const { transform } = await import('sucrase');
  const options = { transforms: ['typescript' as const], disableESTransforms: true, filePath: url };
  return {
    format: 'module',
    source: transform(await readFile(new URL(url), 'utf8'), options).code,
    shortCircuit: true,
  };
};
