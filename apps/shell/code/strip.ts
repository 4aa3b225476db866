import requireSucrase from './require-sucrase.cjs';

/** Turns TypeScript into JavaScript, line for line. Types are not checked. */
export function stripTypes(code: string, options?: { keepUnusedImports: boolean }): string {
  const { transform } = requireSucrase();
  return transform(code, { transforms: ['typescript'], disableESTransforms: true, ...options }).code;
}
