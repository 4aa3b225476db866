import { WhitebeamError } from '../../../runtime/base/errors.js';
import { checkOptions, checkValue, rules } from '../../../runtime/base/validate.js';
import { type InRuntime, runtimeRule } from '../../../runtime/kernel/runtime.js';
import { fileURLToPath } from 'node:url';
import { openFolder } from './folder.js';
import { MemoryStore } from './memory.js';
import { openPostgres } from './postgres.js';
import type { Store } from './store.js';

/** The options of `openStore`. A store in memory goes by the clock of `runtime`, or else of its first user. */
export interface StoreOptions extends InRuntime {
  /** For PostgreSQL: any other options of the client of `pg`, such as `ssl`. */
  client?: object;
}

/**
 * Opens a store: the path of a folder (which needs the package `lmdb`), a `postgres://` URL (which needs `pg`), or
 * `'memory:'` for a new, empty one. One store serves any number of definitions. Close it after they have stopped.
 */
export async function openStore(place: string | URL, options: StoreOptions = {}): Promise<Store> {
  const text = place instanceof URL ? place.href : place;
  checkValue('openStore: the place', text, rules.text);
  checkOptions('openStore', options, { runtime: runtimeRule, client: rules.object });
  if (text === 'memory:') return new MemoryStore(options.runtime?.clock);
  // A single letter is a drive.
  const scheme = /^([a-z][a-z\d+.-]+):/i.exec(text)?.[1]?.toLowerCase();
  if (scheme === undefined) return openFolder(text);
  if (scheme === 'file') return openFolder(fileURLToPath(text));
  if (scheme === 'postgres' || scheme === 'postgresql') return openPostgres(text, options.client);
  const expected = `a folder, 'memory:' or a postgres:// URL`;
  throw new WhitebeamError('badarg', `openStore: the place must be ${expected}, but it begins with "${scheme}:"`);
}
