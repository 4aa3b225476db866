import { createRequire } from 'node:module';
import type * as Sucrase from 'sucrase';

const require = createRequire(import.meta.url);

/** Turns TypeScript into JavaScript, line for line. Types are not checked. */
export function stripTypes(code: string, options?: { keepUnusedImports: boolean }): string {
  const { transform } = require('sucrase') as typeof Sucrase;
  return transform(code, { transforms: ['typescript'], disableESTransforms: true, ...options }).code;
}
