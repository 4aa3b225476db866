import { existsSync } from 'node:fs';
import { createRequire, register } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { isBundled } from '../../../base/bundling.js';
import { unlessBundled } from './boot.js';

type Exports = Record<string, unknown>;

/** Loads the module that a thread is to run. It may be TypeScript, named by its own ending or by `.js`. */
export async function loadModule(url: string): Promise<Exports> {
  const source = typeScriptFor(url);
  if (source !== undefined) await learnTypeScript(source);
  const exports = (await import(source ?? url)) as Exports & { default?: Exports };
  // An ES module that has been compiled or bundled to CommonJS.
  return exports.default?.__esModule === true ? exports.default : exports;
}

function typeScriptFor(url: string): string | undefined {
  if (!url.startsWith('file:')) return undefined;
  if (/\.m?ts$/.test(url)) return url;
  const source = url.replace(/(\.m?)js$/, '$1ts');
  return !existsSync(new URL(url)) && existsSync(new URL(source)) ? source : undefined;
}

/** A loader that the main thread has registered does not reach this one. */
async function learnTypeScript(source: string): Promise<void> {
  const tsx = process.execArgv.find((word) => /(^|=)tsx(\/esm)?$|[\\/]tsx[\\/]dist[\\/]loader\.mjs$/.test(word));
  if (tsx !== undefined) {
    // It knows the project's tsconfig.json.
    const require = createRequire(tsx.endsWith('.mjs') ? locate(tsx.replace(/^--import=/, '')) : source);
    learnCommonJs(require);
    const api = require.resolve('tsx/esm/api');
    return void (
      (await import(pathToFileURL(api.replace(/\.cjs$/, '.mjs')).href)) as { register(): unknown }
    ).register();
  }
  const parentURL = unlessBundled(import.meta.url, '/threads/load.js');
  if (parentURL !== undefined) register('./typescript-hooks.js', parentURL);
}

function locate(pathOrUrl: string): URL | string {
  return pathOrUrl.startsWith('file:') ? pathOrUrl : pathToFileURL(pathOrUrl);
}

/** Has tsx compile what a CommonJS package requires, but not Whitebeam, of which that would make a second copy. */
function learnCommonJs(require: NodeJS.Require): void {
  const { extensions } = require;
  const plain = extensions['.js'];
  (require('tsx/cjs/api') as { register(): unknown }).register();
  if (isBundled) return;
  const compiling = extensions['.js'];
  const own = fileURLToPath(new URL('../../../../', import.meta.url));
  extensions['.js'] = (module, file): unknown => (file.startsWith(own) ? plain : compiling)(module, file);
}
