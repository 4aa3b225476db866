import { summarize } from '../base/errors.js';
import { type Address, identity, resolveLocal, type Via } from '../identity/address.js';
import { envelope, INFO } from '../messaging/envelope.js';
import { endpointOf, type Pid } from '../identity/pid.js';
import type { Claim, Process } from '../lifecycle/process.js';
import { type InRuntime, kernelOf } from '../kernel/runtime.js';
import { badArgument, checkOptions, rules } from '../base/validate.js';
import { identityOf } from './keys.js';
import { NameTakenError } from '../identity/names.js';

/** The options of `createRegistry`. */
export interface RegistryOptions {
  /** Whether a key belongs to one process (the default) or to any number. */
  keys?: 'unique' | 'duplicate';
  /** What errors and reports call the registry. */
  name?: string;
}

/** A process under a key, with the value that it was entered with. */
export interface RegistryEntry<Value> {
  readonly pid: Pid;
  readonly value: Value;
}

/**
 * Makes a table from keys to processes, like Elixir's `Registry`. Keys compare as in a `Map`. An entry goes with its
 * process, before anyone hears of the exit. The table is not a process, so it never needs starting or restarting.
 */
export function createRegistry<Key = string, Value = undefined>(options: RegistryOptions = {}): Registry<Key, Value> {
  checkOptions('createRegistry', options, { keys: rules.oneOf('unique', 'duplicate'), name: rules.text });
  return new Registry(options);
}

/** See {@link createRegistry}. */
export class Registry<Key = string, Value = undefined> {
  readonly #unique: boolean;
  readonly #name: string;
  readonly #byKey = new Map<Key, Set<Entry<Key, Value>>>();
  readonly #byPid = new Map<Pid, Set<Entry<Key, Value>>>();
  #size = 0;

  /** @internal */
  constructor({ keys = 'unique', name = 'registry' }: RegistryOptions) {
    this.#unique = keys === 'unique';
    this.#name = name;
  }

  /** The number of entries. */
  get size(): number {
    return this.#size;
  }

  /** Enters a process under a key. A unique key that is taken is `already_started`. A dead process is not entered. */
  register(owner: Address, key: Key, ...[value, options]: Rest<Value, InRuntime>): void {
    const process = resolveLocal(kernelOf(options), owner);
    if (process === undefined) throw badArgument('register: the owner', 'a process in this thread', owner);
    if (!process.alive) return;
    const holder = this.#unique ? this.whereis(key) : undefined;
    if (holder !== undefined) throw new NameTakenError('already_started', this.#title(key), holder);
    const entry: Entry<Key, Value> = { process, key, value: value as Value, release: () => this.#remove(entry) };
    insert(this.#byKey, key, entry);
    insert(this.#byPid, process.pid, entry);
    this.#size++;
    process.claim(entry);
  }

  /** Removes a process's entries under a key. */
  unregister(owner: Address, key: Key, options?: InRuntime): void {
    for (const entry of this.#entriesOf(owner, options)) if (Object.is(entry.key, key)) this.#remove(entry);
  }

  /** The entries under a key, oldest first. */
  lookup(key: Key): RegistryEntry<Value>[] {
    return [...(this.#byKey.get(key) ?? [])].map(({ process, value }) => ({ pid: process.pid, value }));
  }

  /** The first process under a key. */
  whereis(key: Key): Pid | undefined {
    return this.#byKey.get(key)?.values().next().value?.process.pid;
  }

  /** Every key in use, or those of one process. */
  keys(owner?: Address, options?: InRuntime): Key[] {
    return owner === undefined ? [...this.#byKey.keys()] : this.#entriesOf(owner, options).map((entry) => entry.key);
  }

  /** Changes the value of a process's entries under a key, and says whether it had any. */
  updateValue(owner: Address, key: Key, update: (value: Value) => Value, options?: InRuntime): boolean {
    const entries = this.#entriesOf(owner, options).filter((entry) => Object.is(entry.key, key));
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
      [identity]: `${identityOf(this)} ${identityOf(key)}`,
      whereis: () => this.whereis(key),
      claim: (pid) => {
        this.register(pid, key, ...([value] as Rest<Value, InRuntime>));
        return () => this.unregister(pid, key);
      },
      toString: () => this.#title(key),
    };
    return via;
  }

  #entriesOf(owner: Address, options?: InRuntime): Entry<Key, Value>[] {
    const process = resolveLocal(kernelOf(options), owner);
    return [...((process && this.#byPid.get(process.pid)) ?? [])];
  }

  #remove(entry: Entry<Key, Value>): void {
    if (!erase(this.#byKey, entry.key, entry)) return;
    erase(this.#byPid, entry.process.pid, entry);
    this.#size--;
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
  value: Value;
}

function insert<K, V>(index: Map<K, Set<V>>, key: K, item: V): void {
  index.set(key, (index.get(key) ?? new Set<V>()).add(item));
}

function erase<K, V>(index: Map<K, Set<V>>, key: K, item: V): boolean {
  const items = index.get(key);
  if (!items?.delete(item)) return false;
  if (items.size === 0) index.delete(key);
  return true;
}
