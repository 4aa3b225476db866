import { inspect } from 'node:util';
import { WhitebeamError } from '../base/errors.js';
import { badArgument } from '../base/validate.js';
import { type Address, resolveLocal } from '../identity/address.js';
import type { Pid } from '../identity/pid.js';
import type { Process } from '../lifecycle/process.js';
import { processOf } from '../process/process-self.js';
import type { Self } from '../process/self.js';
import type { Ownership } from './ownership.js';

/** What a process receives when a table becomes its own, as a gift or as the heir. */
export interface TableTransfer<Key = unknown, Value = unknown> {
  readonly type: 'TABLE_TRANSFER';
  readonly table: Table<Key, Value>;
  /** The process that owned it. */
  readonly from: Pid;
  /** What `giveAway` was given, or the `heirData`. */
  readonly data: unknown;
}

/** Whether `message` says that a table has become this process's. */
export function isTableTransfer<Key = unknown, Value = unknown>(
  message: unknown,
): message is TableTransfer<Key, Value> {
  const transfer = message as TableTransfer | null | undefined;
  return transfer?.type === 'TABLE_TRANSFER' && transfer.table instanceof Table;
}

/**
 * A `Map` that a process owns, like an ETS table. Any code in the thread may read and write it, without a message. It
 * ends with its owner unless it has an heir, and from then on every use is a `badarg`.
 */
export class Table<Key, Value> implements Iterable<[Key, Value]> {
  #rows: Map<Key, Value> | undefined = new Map();
  readonly #ownership: Ownership;

  /** @internal */
  constructor(ownership: Ownership) {
    this.#ownership = ownership;
    ownership.onEnd = () => {
      this.clear();
      this.#rows = undefined;
    };
  }

  get name(): string | undefined {
    return this.#ownership.name;
  }

  /** The process that it belongs to, or `undefined` once the table has ended. */
  get owner(): Pid | undefined {
    return this.#ownership.owner?.pid;
  }

  /** The process that gets it when its owner ends. */
  get heir(): Pid | undefined {
    return this.#ownership.heir?.process.pid;
  }

  /** The number of rows. */
  get size(): number {
    return this.#open().size;
  }

  /** The value under a key, if there is one. */
  get(key: Key): Value | undefined {
    return this.#open().get(key);
  }

  /** Whether there is a row under a key. */
  has(key: Key): boolean {
    return this.#open().has(key);
  }

  /** Puts a value under a key, in place of any other. */
  set(key: Key, value: Value): this {
    this.#open().set(key, value);
    return this;
  }

  /** Removes a row, and says whether there was one. */
  delete(key: Key): boolean {
    return this.#open().delete(key);
  }

  /** Removes every row. */
  clear(): void {
    this.#open().clear();
  }

  /** The rows, in the order in which they were added, or in an ordered table by key. */
  entries(): IterableIterator<[Key, Value]> {
    return this.#open().entries();
  }

  /** The keys of the rows. */
  keys(): IterableIterator<Key> {
    return this.#open().keys();
  }

  /** The values of the rows. */
  values(): IterableIterator<Value> {
    return this.#open().values();
  }

  [Symbol.iterator](): IterableIterator<[Key, Value]> {
    return this.entries();
  }

  /** Makes another process of this thread the owner, which gets a {@link TableTransfer}. The heir stays as it was. */
  giveAway(self: Self, to: Address, data?: unknown): void {
    const owner = this.#asOwner(self, 'give it away');
    if (owner === undefined) return;
    const receiver = resolveLocal(owner.kernel, to);
    if (!receiver?.alive || receiver === owner)
      throw badArgument('giveAway: the receiver', 'another live process in this thread', to);
    this.#ownership.transfer(receiver, data, false);
  }

  /** Changes the heir, or leaves the table without one. */
  setHeir(self: Self, heir: Address | undefined, data?: unknown): void {
    const owner = this.#asOwner(self, 'change its heir');
    if (owner === undefined) return;
    const process = heir === undefined ? undefined : heirAt(owner, heir);
    this.#ownership.heir = process && { process, data, isTold: true };
  }

  /** Ends the table now, and frees its name. Its heir does not get it. Dropping it twice is harmless. */
  drop(): void {
    if (this.#rows !== undefined) this.#ownership.end('it was dropped');
  }

  [inspect.custom](): string {
    const size = this.#rows === undefined ? 'ended' : `${this.#rows.size} rows`;
    return `Table(${this.name === undefined ? '' : `${this.name}, `}${size})`;
  }

  #open(): Map<Key, Value> {
    if (this.#rows === undefined) throw this.#ownership.gone();
    return this.#rows;
  }

  /** Gives nothing for a process that has ended, since what it does through its `self` has no effect. */
  #asOwner(self: Self, action: string): Process | undefined {
    const process = processOf(self);
    this.#open();
    const { owner, title } = this.#ownership;
    if (!process.alive || process === owner) return process.alive ? process : undefined;
    throw new WhitebeamError('badarg', `${title} belongs to ${owner!.toString()}, and only its owner can ${action}`);
  }
}

/** The process that `heir` means. As in ETS, one that has ended is no error, and inherits nothing. */
export function heirAt(owner: Process, heir: Address): Process {
  const process = resolveLocal(owner.kernel, heir);
  if (process === undefined) throw badArgument('The heir', 'a process in this thread', heir);
  return process;
}
