import { WhitebeamError } from '../base/errors.js';
import { checkOptions, rules } from '../base/validate.js';
import type { Address } from '../identity/address.js';
import { NameTakenError } from '../identity/names.js';
import { type InRuntime, kernelOf } from '../kernel/runtime.js';
import type { Process } from '../lifecycle/process.js';
import { processOf } from '../process/process-self.js';
import type { Self } from '../process/self.js';
import { OrderedTable } from './ordered.js';
import { Ownership, tablesOf } from './ownership.js';
import type { OrderedKey } from './sorted-keys.js';
import { heirAt, Table } from './table.js';

/** The options of `createTable`. */
export interface TableOptions {
  /** Lets `findTable` find it. A clash is an `already_started` error that names the owner. */
  name?: string;
  /** Keeps the rows in the order of their keys. */
  ordered?: boolean;
  /** The process that gets the table when its owner ends. */
  heir?: Address;
  /** What the heir's message carries as its `data`. */
  heirData?: unknown;
}

/** The options of `claimTable`. */
export interface ClaimTableOptions {
  name: string;
  ordered?: boolean;
  /** The process that keeps the table between two owners: by default the parent, which is usually the supervisor. */
  heir?: Address;
}

/** Makes a table that `self` owns. */
export function createTable<Key extends OrderedKey = string, Value = unknown>(
  self: Self,
  options: TableOptions & { ordered: true },
): OrderedTable<Key, Value>;
export function createTable<Key = string, Value = unknown>(self: Self, options?: TableOptions): Table<Key, Value>;
export function createTable(self: Self, options: TableOptions = {}): Table<unknown, unknown> {
  checkOptions('createTable', options, { ...claimRules, heirData: rules.anything });
  const owner = processOf(self);
  const heir = options.heir === undefined ? undefined : heirAt(owner, options.heir);
  const ownership = create(owner, options);
  if (owner.alive) ownership.heir = heir && { process: heir, data: options.heirData, isTold: true };
  return ownership.table;
}

/**
 * Gives `self` a table that outlives it: the one that its predecessor left with the heir, or else a new one. The heir
 * only keeps the table, and gets no message.
 *
 *     init: (_, self) => claimTable<string, Session>(self, { name: 'sessions' })
 */
export function claimTable<Key extends OrderedKey = string, Value = unknown>(
  self: Self,
  options: ClaimTableOptions & { ordered: true },
): OrderedTable<Key, Value>;
export function claimTable<Key = string, Value = unknown>(self: Self, options: ClaimTableOptions): Table<Key, Value>;
export function claimTable(self: Self, options: ClaimTableOptions): Table<unknown, unknown> {
  checkOptions('claimTable', options, claimRules, ['name']);
  const owner = processOf(self);
  if (!owner.alive) return create(owner, options).table;
  const heir = options.heir === undefined ? owner.parent : heirAt(owner, options.heir);
  const found = tablesOf(owner.kernel).named.get(options.name);
  const ownership = found !== undefined && (found.inherited || found.owner === owner) ? found : create(owner, options);
  if (ownership.table instanceof OrderedTable !== (options.ordered ?? false)) {
    throw new WhitebeamError('badarg', `${ownership.title} exists, and is ${options.ordered ? 'not ' : ''}ordered`);
  }
  ownership.passTo(owner, false);
  ownership.heir = heir && { process: heir, data: undefined, isTold: false };
  return ownership.table;
}

/** The table that has a name now. For an ordered one, check the result with `instanceof OrderedTable`. */
export function findTable<Key = string, Value = unknown>(
  name: string,
  options?: InRuntime,
): Table<Key, Value> | undefined {
  return tablesOf(kernelOf(options)).named.get(name)?.table as Table<Key, Value> | undefined;
}

/** Every table of a runtime, oldest first. */
export function tables(options?: InRuntime): Table<unknown, unknown>[] {
  return Array.from(tablesOf(kernelOf(options)).all, ({ table }) => table);
}

const claimRules = { name: rules.text, ordered: rules.boolean, heir: rules.anything };

function create(owner: Process, { name, ordered }: TableOptions): Ownership {
  const holder = name === undefined || !owner.alive ? undefined : tablesOf(owner.kernel).named.get(name)?.owner;
  if (holder !== undefined) throw new NameTakenError('already_started', `"${name}" of a table`, holder.pid);
  const ownership = new Ownership(owner, name);
  ownership.table = ordered ? new OrderedTable<OrderedKey, unknown>(ownership) : new Table(ownership);
  if (owner.alive) ownership.begin();
  else ownership.release();
  return ownership;
}
