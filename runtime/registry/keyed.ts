import { summarize } from '../base/errors.js';
import { type Address, identity, resolveLocal, type Via } from '../identity/address.js';
import { envelope, INFO } from '../messaging/envelope.js';
import { endpointOf, isPid, type Pid } from '../identity/pid.js';
import type { Claim, Process } from '../lifecycle/process.js';
import { type InRuntime, kernelOf } from '../kernel/runtime.js';
import { badArgument, checkOptions, rules } from '../base/validate.js';
import { identityOf, valueKey } from '../base/value-key.js';
import { NameTakenError } from '../identity/names.js';
import { recordOrigin } from './reload.js';

/** The options of `createRegistry`. */
export interface RegistryOptions {
  /** Whether a key belongs to one process (the default) or to any number. */
  keys?: 'unique' | 'duplicate';
  /**
   * Whether two keys are the same only as in a `Map` (the default), or when their contents are equal, so that
   * `['room', 42]` can be a key.
   */
  compare?: 'identity' | 'value';
  /** What errors and reports call the registry. */
  name?: string;
}

/** A process under a key, with the value that it was entered with. */
export interface RegistryEntry<Value> {
  readonly pid: Pid;
  readonly value: Value;
}

/**
 * Makes a table from keys to processes, like Elixir's `Registry`. An entry goes with its
 * process, before anyone hears of the exit. The table is not a process, so it never needs starting or restarting.
 */
export function createRegistry<Key = string, Value = undefined>(options: RegistryOptions = {}): Registry<Key, Value> {
  checkOptions('createRegistry', options, optionRules);
  const registry = new Registry<Key, Value>(options);
  recordOrigin(registry);
  return registry;
}

/** See {@link createRegistry}. */
export class Registry<Key = string, Value = undefined> {
  readonly #unique: boolean;
  readonly #name: string;
  readonly #byValue: boolean;
  /** By each key's slot, which is the key itself unless keys compare by value. */
  #byKey = new Map<unknown, Set<Entry<Key, Value>>>();
  #byPid = new Map<Pid, Set<Entry<Key, Value>>>();
  /** An object, so that it can be shared as the maps are. */
  #count = { entries: 0 };

  /** @internal */
  constructor({ keys = 'unique', compare = 'identity', name = 'registry' }: RegistryOptions) {
    this.#byValue = compare === 'value';
    this.#unique = keys === 'unique';
    this.#name = name;
  }

  /** The number of entries. */
  get size(): number {
    return this.#count.entries;
  }

  /** Enters a process under a key. A unique key that is taken is `already_started`. A dead process is not entered. */
  register(owner: Address, key: Key, ...[value, options]: Rest<Value, InRuntime>): void {
    const process = resolveLocal(kernelOf(options), owner);
    if (process === undefined) throw badArgument('register: the owner', 'a process in this thread', owner);
    if (!process.alive) return;
    const holder = this.#unique ? this.whereis(key) : undefined;
    if (holder !== undefined) throw new NameTakenError('already_started', this.#title(key), holder);
    const slot = this.#slotOf(key);
    const entry: Entry<Key, Value> = { process, key, slot, value: value as Value, release: () => this.#remove(entry) };
    this.#insert(entry);
    process.claim(entry);
  }

  /** Removes a process's entries under a key. */
  unregister(owner: Address, key: Key, options?: InRuntime): void {
    for (const entry of this.#entriesUnder(owner, key, options)) this.#remove(entry);
  }

  /** The entries under a key, oldest first. */
  lookup(key: Key): RegistryEntry<Value>[] {
    return [...(this.#byKey.get(this.#slotOf(key)) ?? [])].map(({ process, value }) => ({ pid: process.pid, value }));
  }

  /** The first process under a key. */
  whereis(key: Key): Pid | undefined {
    return this.#byKey.get(this.#slotOf(key))?.values().next().value?.process.pid;
  }

  /** Every key in use, or those of one process. */
  keys(owner?: Address, options?: InRuntime): Key[] {
    if (owner !== undefined) return this.#entriesOf(owner, options).map((entry) => entry.key);
    return Array.from(this.#byKey.values(), (entries) => entries.values().next().value!.key);
  }

  /** Changes the value of a process's entries under a key, and says whether it had any. */
  updateValue(owner: Address, key: Key, update: (value: Value) => Value, options?: InRuntime): boolean {
    const entries = this.#entriesUnder(owner, key, options);
    for (const entry of entries) entry.value = update(entry.value);
    return entries.length > 0;
  }

  /** Sends a message to each entry under a key, and gives how many took it. A full mailbox is passed over. */
  broadcast(key: Key, message: unknown): number {
    return this.lookup(key).filter(({ pid }) => endpointOf(pid).post(envelope(INFO, message))).length;
  }

  /** A name for `start`, `named` and `send`. The registry's keys must be unique. */
  via(key: Key, value?: Value): Via {
    if (!this.#unique) throw badArgument('via: the keys of the registry', "'unique'", 'duplicate');
    const via: Via & { readonly [identity]: string } = {
      [identity]: `${identityOf(this.#byKey)} ${identityOf(this.#slotOf(key))}`,
      whereis: () => this.whereis(key),
      claim: (pid) => {
        this.register(pid, key, ...([value] as Rest<Value, InRuntime>));
        return () => this.unregister(pid, key);
      },
      toString: () => this.#title(key),
    };
    return via;
  }

  /** @internal */
  get title(): string {
    return this.#name;
  }

  /**
   * Makes this and `old` one registry from now on, if their options and entries allow it, and says whether they did.
   * @internal
   */
  adopt(old: Registry<Key, Value>): boolean {
    if (old.#unique !== this.#unique || old.#byValue !== this.#byValue) return false;
    const own = [...this.#byKey.values()].flatMap((entries) => [...entries]);
    if (this.#unique && own.some(({ slot }) => old.#byKey.has(slot))) return false;
    [this.#byKey, this.#byPid, this.#count] = [old.#byKey, old.#byPid, old.#count];
    for (const entry of own) this.#insert(entry);
    return true;
  }

  #insert(entry: Entry<Key, Value>): void {
    insert(this.#byKey, entry.slot, entry);
    insert(this.#byPid, entry.process.pid, entry);
    this.#count.entries++;
  }

  #slotOf(key: Key): unknown {
    return this.#byValue ? valueKey(`A key of ${this.#name}`, key, isPid) : key;
  }

  #entriesUnder(owner: Address, key: Key, options?: InRuntime): Entry<Key, Value>[] {
    const slot = this.#slotOf(key);
    return this.#entriesOf(owner, options).filter((entry) => entry.slot === slot || Object.is(entry.slot, slot));
  }

  #entriesOf(owner: Address, options?: InRuntime): Entry<Key, Value>[] {
    const process = resolveLocal(kernelOf(options), owner);
    return [...((process && this.#byPid.get(process.pid)) ?? [])];
  }

  #remove(entry: Entry<Key, Value>): void {
    if (!erase(this.#byKey, entry.slot, entry)) return;
    erase(this.#byPid, entry.process.pid, entry);
    this.#count.entries--;
    entry.process.disclaim(entry);
  }

  #title(key: Key): string {
    return `${this.#name}[${typeof key === 'string' ? key : summarize(key)}]`;
  }
}

type Rest<Value, Options> = undefined extends Value
  ? [value?: Value, options?: Options]
  : [value: Value, options?: Options];

interface Entry<Key, Value> extends Claim {
  readonly process: Process;
  readonly key: Key;
  readonly slot: unknown;
  value: Value;
}

const optionRules = {
  keys: rules.oneOf('unique', 'duplicate'),
  compare: rules.oneOf('identity', 'value'),
  name: rules.text,
};

function insert<K, V>(index: Map<K, Set<V>>, key: K, item: V): void {
  index.set(key, (index.get(key) ?? new Set<V>()).add(item));
}

function erase<K, V>(index: Map<K, Set<V>>, key: K, item: V): boolean {
  const items = index.get(key);
  if (!items?.delete(item)) return false;
  if (items.size === 0) index.delete(key);
  return true;
}
