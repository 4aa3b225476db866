/** Something that can be in a {@link DeadlineHeap}, which keeps `slot`. */
export interface Slotted {
  slot: number;
}

/**
 * A binary heap by due time, in which ties go to the one added first. Most deadlines are cancelled long before they
 * are due, so a removal only leaves a hole, and holes are swept out together.
 */
export class DeadlineHeap<Item extends Slotted> {
  size = 0;
  private length = 0;
  private items: (Item | undefined)[] = [];
  /** For each slot its due time and then its serial number, apart from the items so that comparing touches none. */
  private keys = new Float64Array(128);
  /** The serial number of the latest item. */
  serial = 0;

  add(item: Item, due: number): void {
    if (this.length * 2 === this.keys.length) this.makeRoom();
    this.size++;
    const { keys } = this;
    let slot = this.length++;
    for (let above = (slot - 1) >> 1; slot > 0 && due < keys[above * 2]!; above = (slot - 1) >> 1) {
      this.move(above, slot);
      slot = above;
    }
    this.place(item, slot, due, ++this.serial);
  }

  remove(item: Item): void {
    this.items[item.slot] = undefined;
    if (--this.size === 0) this.length = 0;
    else if (item.slot === this.length - 1) this.length--;
    item.slot = -1;
  }

  dueOf(item: Item): number {
    return this.keys[item.slot * 2]!;
  }

  serialOf(item: Item): number {
    return this.keys[item.slot * 2 + 1]!;
  }

  /** The item that is due first. */
  first(): Item | undefined {
    if (this.keys.length > 4096 && this.keys.length > this.size * 16) this.resize();
    while (this.size > 0 && this.items[0] === undefined) {
      const last = --this.length;
      const item = this.items[last];
      this.items[last] = undefined;
      if (item !== undefined) this.sink(item, 0, this.keys[last * 2]!, this.keys[last * 2 + 1]!);
    }
    return this.items[0];
  }

  private makeRoom(): void {
    if (this.size * 2 <= this.length) return this.resize();
    const keys = new Float64Array(this.keys.length * 2);
    keys.set(this.keys);
    this.keys = keys;
  }

  /** Sweeps out the holes, and leaves as much room again as is in use. */
  private resize(): void {
    const { items, keys, length } = this;
    this.items = [];
    this.keys = new Float64Array(Math.max(128, this.size * 4));
    this.length = 0;
    for (let slot = 0; slot < length; slot++) {
      const item = items[slot];
      if (item !== undefined) this.place(item, this.length++, keys[slot * 2]!, keys[slot * 2 + 1]!);
    }
    for (let slot = (this.length >> 1) - 1; slot >= 0; slot--) {
      this.sink(this.items[slot]!, slot, this.keys[slot * 2]!, this.keys[slot * 2 + 1]!);
    }
  }

  private sink(item: Item, slot: number, due: number, serial: number): void {
    const { keys, length } = this;
    for (let below = slot * 2 + 1; below < length; below = slot * 2 + 1) {
      if (below + 1 < length && this.precedes(below + 1, keys[below * 2]!, keys[below * 2 + 1]!)) below++;
      if (!this.precedes(below, due, serial)) break;
      this.move(below, slot);
      slot = below;
    }
    this.place(item, slot, due, serial);
  }

  private precedes(slot: number, due: number, serial: number): boolean {
    const own = this.keys[slot * 2]!;
    return own < due || (own === due && this.keys[slot * 2 + 1]! < serial);
  }

  private move(from: number, to: number): void {
    this.place(this.items[from], to, this.keys[from * 2]!, this.keys[from * 2 + 1]!);
  }

  private place(item: Item | undefined, slot: number, due: number, serial: number): void {
    this.items[slot] = item;
    this.keys[slot * 2] = due;
    this.keys[slot * 2 + 1] = serial;
    if (item !== undefined) item.slot = slot;
  }
}
