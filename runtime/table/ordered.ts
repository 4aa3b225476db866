import { valueKey } from '../base/value-key.js';
import { compareKeys, type OrderedKey, orderedKey, SortedKeys } from './sorted-keys.js';
import { Table } from './table.js';

/** A stretch of an ordered table: the keys from `from` up to, and not including, `to`. */
export interface KeyRange<Key> {
  from?: Key;
  to?: Key;
  /** Goes from the greatest key to the least. */
  reverse?: boolean;
}

/** A table whose rows are in the order of their keys. Keys that are arrays compare by their contents. */
export class OrderedTable<Key extends OrderedKey, Value> extends Table<Key, Value> {
  readonly #sorted = new SortedKeys();

  override get(key: Key): Value | undefined {
    return super.get(slotOf(key));
  }

  override has(key: Key): boolean {
    return super.has(slotOf(key));
  }

  override set(key: Key, value: Value): this {
    const before = this.size;
    super.set(slotOf(key), value);
    if (this.size > before) this.#sorted.add(orderedKey(key));
    return this;
  }

  override delete(key: Key): boolean {
    const found = super.delete(slotOf(key));
    if (found) this.#sorted.delete(key);
    return found;
  }

  override clear(): void {
    super.clear();
    this.#sorted.clear();
  }

  /** The least key, or `undefined` if the table is empty. */
  first(): Key | undefined {
    return this.#keys().first as Key | undefined;
  }

  /** The greatest key. */
  last(): Key | undefined {
    return this.#keys().last as Key | undefined;
  }

  /** The least key above `key`, which need not be in the table. */
  next(key: Key): Key | undefined {
    return this.#keys().after(orderedKey(key)) as Key | undefined;
  }

  /** The greatest key below `key`. */
  previous(key: Key): Key | undefined {
    return this.#keys().before(orderedKey(key)) as Key | undefined;
  }

  /** The rows of a range, or all of them. The table may be changed meanwhile. */
  override *entries(range?: KeyRange<Key>): IterableIterator<[Key, Value]> {
    for (const key of this.keys(range)) yield [key, this.get(key)!];
  }

  override *values(range?: KeyRange<Key>): IterableIterator<Value> {
    for (const key of this.keys(range)) yield this.get(key)!;
  }

  override *keys({ from, to, reverse }: KeyRange<Key> = {}): IterableIterator<Key> {
    const [low, high] = [from, to].map((bound) => (bound === undefined ? undefined : (orderedKey(bound) as Key)));
    const isInside = (key: Key): boolean =>
      (low === undefined || compareKeys(key, low) >= 0) && (high === undefined || compareKeys(key, high) < 0);
    let key: Key | undefined;
    if (reverse) key = high === undefined ? this.last() : this.previous(high);
    else key = low === undefined ? this.first() : (this.#keys().after(low, true) as Key | undefined);
    for (; key !== undefined && isInside(key); key = reverse ? this.previous(key) : this.next(key)) yield key;
  }

  #keys(): SortedKeys {
    // Reading the size is what refuses a table that has ended.
    void this.size;
    return this.#sorted;
  }
}

function slotOf<Key>(key: Key): Key {
  return valueKey('A key of an ordered table', orderedKey(key)) as Key;
}
