import { badArgument } from '../base/validate.js';

/** What an ordered table can have as a key. Numbers come before strings, and those before arrays. */
export type OrderedKey = number | bigint | string | readonly OrderedKey[];

/** A block is split when it grows past this, which bounds what one insertion has to shift. */
const BLOCK = 512;

/** Distinct keys in order, as a list of sorted blocks. */
export class SortedKeys {
  #blocks: OrderedKey[][] = [];

  /** Adds a key that is not there. */
  add(key: OrderedKey): void {
    if (this.#blocks.length === 0) return void this.#blocks.push([key]);
    const [at, index] = this.#place(key);
    const block = this.#blocks[at]!;
    block.splice(index, 0, key);
    if (block.length > BLOCK) this.#blocks.splice(at + 1, 0, block.splice(BLOCK / 2));
  }

  /** Removes a key that is there. */
  delete(key: OrderedKey): void {
    const [at, index] = this.#place(key);
    const block = this.#blocks[at]!;
    block.splice(index, 1);
    if (block.length === 0) this.#blocks.splice(at, 1);
  }

  clear(): void {
    this.#blocks = [];
  }

  get first(): OrderedKey | undefined {
    return this.#blocks[0]?.[0];
  }

  get last(): OrderedKey | undefined {
    return this.#blocks.at(-1)?.at(-1);
  }

  /** The least key above `key`, or from `key` on if `inclusive`. */
  after(key: OrderedKey, inclusive = false): OrderedKey | undefined {
    if (this.#blocks.length === 0) return undefined;
    const [at, index] = this.#place(key);
    const block = this.#blocks[at]!;
    const isPassed = !inclusive && index < block.length && compareKeys(block[index]!, key) === 0;
    return block[isPassed ? index + 1 : index] ?? this.#blocks[at + 1]?.[0];
  }

  /** The greatest key below `key`. */
  before(key: OrderedKey): OrderedKey | undefined {
    if (this.#blocks.length === 0) return undefined;
    const [at, index] = this.#place(key);
    return index > 0 ? this.#blocks[at]![index - 1] : this.#blocks[at - 1]?.at(-1);
  }

  /** Where `key` is, or would go. */
  #place(key: OrderedKey): [block: number, index: number] {
    const blocks = this.#blocks;
    const at = countBelow(blocks.length - 1, (index) => blocks[index]!.at(-1)!, key);
    const block = blocks[at]!;
    return [at, countBelow(block.length, (index) => block[index]!, key)];
  }
}

/** Refuses a key that has no place in the order, and gives a copy that its giver cannot change. */
export function orderedKey(key: unknown, whole = key, depth = 0): OrderedKey {
  if (typeof key === 'string' || typeof key === 'bigint' || (typeof key === 'number' && !Number.isNaN(key))) return key;
  if (Array.isArray(key) && depth < 16)
    return Object.freeze(Array.from(key, (part) => orderedKey(part, whole, depth + 1)));
  throw badArgument(
    'A key of an ordered table',
    'comparable: a number, a bigint, a string or an array of those',
    whole,
  );
}

export function compareKeys(a: OrderedKey, b: OrderedKey): number {
  if (typeof a === 'object' && typeof b === 'object') {
    for (let index = 0; index < a.length && index < b.length; index++) {
      const order = compareKeys(a[index]!, b[index]!);
      if (order !== 0) return order;
    }
    return a.length - b.length;
  }
  // 1 and 1n are two keys, as in a `Map`.
  const tie = Number(typeof a === 'bigint') - Number(typeof b === 'bigint');
  return rankOf(a) - rankOf(b) || (a < b ? -1 : a > b ? 1 : tie);
}

function rankOf(key: OrderedKey): number {
  return typeof key === 'object' ? 2 : typeof key === 'string' ? 1 : 0;
}

function countBelow(length: number, keyAt: (index: number) => OrderedKey, key: OrderedKey): number {
  let [low, high] = [0, length];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (compareKeys(keyAt(middle), key) < 0) low = middle + 1;
    else high = middle;
  }
  return low;
}
