/** What the shell needs in order to keep a module's registries when it loads the module again. */
import { pathToFileURL } from 'node:url';
import type { Registry } from './keyed.js';

export type AnyRegistry = Registry<unknown, unknown>;

/** The registries that are in use, oldest first, each with the stack frame of the outermost code that made it. */
const origins = new Map<WeakRef<AnyRegistry>, string>();
const collected = new FinalizationRegistry<WeakRef<AnyRegistry>>((reference) => origins.delete(reference));

/** Records which module is making `registry`. A program loads its modules long before a shell could watch it do so. */
export function recordOrigin(registry: AnyRegistry): void {
  const frames = String(new Error().stack).split('\n');
  const reference = new WeakRef(registry);
  origins.set(reference, frames.findLast((frame) => !/[ (]node:|at async |<anonymous>\)$/.test(frame)) ?? '');
  collected.register(registry, reference);
}

/** The registries that any version of the module at one of these paths made as it loaded, oldest first. */
export function registriesOf(paths: string[]): AnyRegistry[] {
  const places = paths.flatMap((path) => [path, pathToFileURL(path).href]).flatMap((at) => [`${at}:`, `${at}?`]);
  return [...origins]
    .filter(([, frame]) => places.some((place) => frame.includes(place)))
    .flatMap(([reference]) => reference.deref() ?? []);
}
