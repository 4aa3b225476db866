import { createRequire } from 'node:module';
import { isThenable } from './promises.js';

/** Whether this code has been bundled into another file. A CommonJS bundle has no `import.meta.url` at all. */
export const isBundled = !(import.meta.url as string | undefined)?.endsWith('/runtime/base/bundling.js');

/**
 * Runs `load`, which loads a CommonJS package. In an ES module bundle, such a package can reach Node's own modules only
 * through a global `require`, so there is one while it loads.
 */
export function loadCommonJs<T>(load: () => T): T {
  if (!isBundled || (loading === 0 && 'require' in globalThis)) return load();
  if (loading++ === 0) Reflect.set(globalThis, 'require', createRequire(process.execPath));
  const done = (): void => void (--loading === 0 && Reflect.deleteProperty(globalThis, 'require'));
  let loaded: T | undefined;
  try {
    return (loaded = load());
  } finally {
    if (isThenable(loaded)) loaded.then(done, done);
    else done();
  }
}

let loading = 0;
