import { existsSync, realpathSync, statSync } from 'node:fs';
import { createRequire, register } from 'node:module';
import { join, relative, resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { MessageChannel, type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { WhitebeamError } from '../../../index.js';
import { type AnyRegistry, registriesOf } from '../../../runtime/registry/reload.js';
import { threadModule } from '../../../support/thread-module.js';
import type { Build } from '../options.js';
import type { Version } from './keep.js';

export type Exports = Record<string, unknown>;

/** The real path of the module that a user means by `file`. The ending may be left out. */
export function findModule(file: string, cwd: string): string {
  const path = ['', '.ts', '.mts', '.js', '.mjs']
    .map((ending) => resolve(cwd, file + ending))
    .find((guess) => statSync(guess, { throwIfNoEntry: false })?.isFile());
  if (path === undefined) throw new WhitebeamError('not_found', `${file}: no such file`);
  return realpathSync(path);
}

/** Loads a module as it is on disk now. `previous` is what its earlier versions made, if Node had loaded any. */
export async function loadModule(path: string, build?: Build): Promise<Version & { previous?: Version }> {
  const built = build && builtFrom(path, build);
  const url = pathToFileURL(built ?? path).href;
  const registries = (): AnyRegistry[] => registriesOf([path, built ?? path]);
  let previous = known.get(url);
  if (previous === undefined) {
    // Node cannot be asked whether it has a module, but the load hook runs only if it has not.
    loadedSince();
    const [first] = await Promise.allSettled([import(url) as Promise<Exports>]);
    const isNew = loadedSince().includes(url) && built === undefined;
    if (first.status === 'fulfilled') known.set(url, (previous = { exports: first.value, registries: registries() }));
    if (isNew && first.status === 'rejected') throw first.reason;
    if (isNew) return previous!;
  }
  // A source file runs under its built file's URL, so that its imports are the modules that the program has.
  const query = new URLSearchParams({ whitebeam: String(++versions), ...(built && { 'whitebeam-source': path }) });
  const versioned = `${url}?${query.toString()}`;
  delete createRequire(import.meta.url).cache[path];
  const earlier = new Set(registries());
  const exports = (await import(versioned)) as Exports;
  const made = registries().filter((registry) => !earlier.has(registry));
  hooks().postMessage([url, versioned]);
  known.set(url, { exports: withLive(previous?.exports, exports), registries: made });
  return { exports, registries: made, previous };
}

/** `import()`, as a module in `cwd` would do it. */
export function importFrom(cwd: string, specifier: unknown, options?: ImportCallOptions): Promise<unknown> {
  const name = String(specifier);
  if (/^(node:|whitebeam(\/|$))/.test(name)) return import(name, options);
  hooks();
  return import(`whitebeam-from:${JSON.stringify([name, pathToFileURL(join(cwd, 'shell')).href])}`, options);
}

const known = new Map<string, Version>();
let versions = 0;
let port: MessagePort | undefined;

/** The exports of both, with those of `newer` still live, since a variable may be set long after the module has loaded. */
function withLive(older: Exports | undefined, newer: Exports): Exports {
  const all = { ...older };
  for (const name in newer) Object.defineProperty(all, name, { get: () => newer[name], enumerable: true });
  return all;
}

function hooks(): MessagePort {
  if (port !== undefined) return port;
  const module = threadModule('./hooks.js', import.meta.url, "The shell's c() and import()");
  const { port1, port2 } = new MessageChannel();
  register(module, { data: port2, transferList: [port2] });
  return (port = port1);
}

function loadedSince(): unknown[] {
  const urls: unknown[] = [];
  for (let news; (news = receiveMessageOnPort(hooks()));) urls.push(news.message);
  return urls;
}

function builtFrom(path: string, { rootDir, outDir }: Build): string | undefined {
  const inner = relative(realpathSync(rootDir), path);
  const built = resolve(outDir, inner.replace(/ts$/, 'js'));
  return /\.m?ts$/.test(path) && !inner.startsWith('..') && existsSync(built) ? realpathSync(built) : undefined;
}
