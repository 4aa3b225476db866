import { perKernel } from '../../../runtime/kernel/kernel.js';
import type { Store } from '../stores/store.js';
import type { Context } from './context.js';

/** How many reads, and how many wake-ups for reminders, a runtime has under way in one store, for all its definitions. */
const [READS, WAKES] = [4, 100];

export function gatesOf({ kernel, store }: Context): { reads: Gate; wakes: Gate } {
  const byStore = all(kernel);
  if (!byStore.has(store)) byStore.set(store, { reads: new Gate(READS), wakes: new Gate(WAKES) });
  return byStore.get(store)!;
}

/** Lets a limited number in at a time, in order. */
export class Gate {
  #room: number;
  readonly #waiting: (() => void)[] = [];

  constructor(room: number) {
    this.#room = room;
  }

  async enter(): Promise<void> {
    if (this.#room > 0) this.#room--;
    else await new Promise<void>((resolve) => this.#waiting.push(resolve));
  }

  leave(): void {
    const next = this.#waiting.shift();
    if (next === undefined) this.#room++;
    else next();
  }
}

const all = perKernel(() => new WeakMap<Store, { reads: Gate; wakes: Gate }>());
