import type { Stored } from '../read/input.js';

/** Where a record is. */
export interface Place {
  source: Stored;
  entry?: string | undefined;
  offset: number;
}

/** A capture, under each of the keys by which a revisit may name it. */
export interface Listing {
  keys: string[];
  place: Place;
}

const MAX_KEYS = 500_000;

/** Finds captures by key. It reads its list once, unless that is too long to remember, and then again for each miss. */
export class Catalogue {
  readonly #places = new Map<string, Place>();
  #reading: Promise<boolean> | undefined;

  constructor(private readonly list: () => AsyncIterable<Listing>) {}

  /** The first capture under each key that has one. */
  async *find(keys: readonly string[]): AsyncGenerator<Place, void> {
    const isComplete = await (this.#reading ??= this.#remember());
    yield* new Set(keys.flatMap((key) => this.#places.get(key) ?? []));
    if (isComplete) return;
    for await (const listing of this.list()) if (listing.keys.some((key) => keys.includes(key))) yield listing.place;
  }

  async #remember(): Promise<boolean> {
    for await (const { keys, place } of this.list()) {
      if (this.#places.size >= MAX_KEYS) return false;
      // Copied, or each key would keep the whole header that it was cut from.
      for (const key of keys) if (!this.#places.has(key)) this.#places.set(Buffer.from(key).toString(), place);
    }
    return true;
  }
}
