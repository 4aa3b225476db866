/** Module hooks, which Node runs on a thread of their own: TypeScript, `whitebeam` from anywhere, and versions. */
import { existsSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import type { InitializeHook, LoadHook, ResolveHook } from 'node:module';
import { fileURLToPath, pathToFileURL } from 'node:url';
import { type MessagePort, receiveMessageOnPort } from 'node:worker_threads';
import { decoderFor } from './decode.js';
import { stripTypes } from './strip.js';

/** Announces each URL that is loaded, and hears of each `[file, its newest version]`. */
let port: MessagePort;
const newest = new Map<string, string>();

export const initialize: InitializeHook<MessagePort> = (given) => void (port = given);

export const resolve: ResolveHook = async (specifier, context, next) => {
  // Always this copy: another would have a default runtime of its own, which the shell could not see.
  if (/^whitebeam(\/|$)/.test(specifier)) return next(specifier, { ...context, parentURL: import.meta.url });
  if (specifier.startsWith('whitebeam-from:')) {
    const [name, parentURL] = JSON.parse(specifier.slice('whitebeam-from:'.length)) as [string, string];
    return resolve(name, { ...context, parentURL }, next);
  }
  const resolved = await next(sourceFor(specifier, context.parentURL) ?? specifier, context);
  for (let news; (news = receiveMessageOnPort(port));) newest.set(...(news.message as [string, string]));
  return { ...resolved, url: newest.get(resolved.url) ?? resolved.url };
};

export const load: LoadHook = async (url, context, next) => {
  if (!url.startsWith('file:')) return next(url, context);
  port.postMessage(url);
  const path = new URL(url).searchParams.get('whitebeam-source') ?? fileURLToPath(url);
  if (!/\.m?ts$/.test(path)) return next(url, context);
  const text = decode(await readFile(path), path);
  try {
    const source = `${stripTypes(text)}\n//# sourceURL=${pathToFileURL(path).href}`;
    return { format: 'module', source, shortCircuit: true };
  } catch (error) {
    const { message, loc } = error as Error & { loc?: { line: number; column: number } };
    throw badSource(`${path}${loc ? `:${loc.line}:${loc.column}` : ''}: ${message.replace(/ \(\d+:\d+\)$/, '')}`);
  }
};

/** The file that TypeScript would take `./name.js` or `./name` to mean, where there is none of just that name. */
function sourceFor(specifier: string, parent: string | undefined): string | undefined {
  if (!/^\.\.?\//.test(specifier) || !parent?.startsWith('file:')) return undefined;
  const guesses = /\.m?js$/.test(specifier)
    ? [specifier, specifier.replace(/js$/, 'ts')]
    : ['.ts', '.js', '/index.ts'].map((ending) => specifier + ending);
  return guesses.find((guess) => existsSync(new URL(guess, parent)));
}

function decode(bytes: Buffer, path: string): string {
  try {
    const text = decoderFor(bytes).decode(bytes);
    return text.replace(/\r\n?/g, '\n');
  } catch {
    throw badSource(`${path}: expected UTF-8, found another encoding; save the file as UTF-8`);
  }
}

function badSource(message: string): Error {
  return Object.assign(new SyntaxError(message), { code: 'bad_source' });
}
