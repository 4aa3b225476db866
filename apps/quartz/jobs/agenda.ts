/** Something that waits in an {@link Agenda}, which owns `slot`: -1 outside it. */
export interface Waiting {
  readonly id: number;
  wakeAt: number;
  slot: number;
}

/** A binary heap by time and then id, from which any item can be taken in O(log n). */
export class Agenda<Item extends Waiting> {
  readonly #items: Item[] = [];

  get first(): Item | undefined {
    return this.#items[0];
  }

  add(item: Item): void {
    item.slot = this.#items.push(item) - 1;
    this.#settle(item);
  }

  remove(item: Item): void {
    if (item.slot < 0) return;
    const last = this.#items.at(-1)!;
    this.#swap(item, last);
    this.#items.pop();
    item.slot = -1;
    if (last !== item) this.#settle(last);
  }

  #settle(item: Item): void {
    const items = this.#items;
    for (;;) {
      const parent = item.slot === 0 ? undefined : items[(item.slot - 1) >> 1];
      const left = items[item.slot * 2 + 1];
      const right = items[item.slot * 2 + 2];
      const child = right && isBefore(right, left!) ? right : left;
      if (parent && isBefore(item, parent)) this.#swap(item, parent);
      else if (child && isBefore(child, item)) this.#swap(item, child);
      else return;
    }
  }

  #swap(a: Item, b: Item): void {
    const slot = a.slot;
    this.#items[(a.slot = b.slot)] = a;
    this.#items[(b.slot = slot)] = b;
  }
}

function isBefore(a: Waiting, b: Waiting): boolean {
  return a.wakeAt < b.wakeAt || (a.wakeAt === b.wakeAt && a.id < b.id);
}
