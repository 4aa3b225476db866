import { tables, type Runtime } from '../../../index.js';
import type { AnyRegistry } from '../../../runtime/registry/reload.js';
import type { Exports } from './load.js';

/** One loading of a module. */
export interface Version {
  exports: Exports;
  /** Those that it made as it loaded, exported or not, in order. */
  registries: AnyRegistry[];
}

/**
 * Has each registry of the new version share the entries of the one that it replaces. Gives a sentence for each registry
 * or table that holds something which the new code cannot reach.
 */
export function keepShared(old: Version, next: Version, runtime: Runtime): string[] {
  const pairs = pairRegistries(old, next);
  const lost = old.registries.filter((registry) => !pairs.get(registry)?.adopt(registry) && registry.size > 0);
  const unset = tables({ runtime }).flatMap((table) => {
    const name = exportName(old, table);
    return name !== undefined && name in next.exports && next.exports[name] === undefined ? [name] : [];
  });
  return [
    ...lost.map((registry) => {
      const why = pairs.has(registry)
        ? 'the new one has other options, or already has one of its keys'
        : 'no new one has its name; export it, or give it the option `name`';
      const title = exportName(old, registry) ?? registry.title;
      return `The entries of ${title === 'registry' ? 'a registry' : `the registry ${title}`} are left behind: ${why}`;
    }),
    ...unset.map(
      (name) => `The table lives on, but the new ${name} is not set; keep it in the state, or use findTable`,
    ),
  ];
}

/** By the name of the export, then by the option `name`, and then by their order if equally many are left. */
function pairRegistries(old: Version, next: Version): Map<AnyRegistry, AnyRegistry> {
  const pairs = new Map<AnyRegistry, AnyRegistry>();
  const keys: ((version: Version, registry: AnyRegistry) => string | undefined)[] = [
    exportName,
    (version, registry) => (exportName(version, registry) === undefined ? registry.title : undefined),
    (_, registry) => registry.title,
  ];
  for (const keyOf of keys) {
    const taken = new Set(pairs.values());
    const [before, after] = [
      old.registries.filter((each) => !pairs.has(each)),
      next.registries.filter((each) => !taken.has(each)),
    ];
    for (const key of new Set(before.flatMap((registry) => keyOf(old, registry) ?? []))) {
      const from = before.filter((registry) => keyOf(old, registry) === key);
      const to = after.filter((registry) => keyOf(next, registry) === key);
      if (from.length === to.length) from.forEach((registry, index) => pairs.set(registry, to[index]!));
    }
  }
  return pairs;
}

function exportName({ exports }: Version, value: unknown): string | undefined {
  return Object.keys(exports).find((name) => exports[name] === value);
}
