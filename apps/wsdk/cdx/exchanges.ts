/** What pairing needs to know of a record. */
export interface Half {
  role: 'request' | 'response' | 'other';
  url: string | undefined;
  id: string | undefined;
  /** The ids in its WARC-Concurrent-To fields. */
  links: string[];
  /** The other half of its exchange, once that is known. */
  partner?: this;
}

/** How many records apart the halves of an exchange may be. */
const WINDOW = 4096;

/**
 * Pairs requests with responses, and gives the records back in their order. Either half may come first, and either may
 * name the other. Only where neither names any record are neighbours with one URL taken for a pair.
 */
export class Exchanges<T extends Half> {
  /** The records from `#first` on are waiting. */
  #queue: T[] = [];
  #first = 0;
  /** Those without a partner, under their own id and each that they name. */
  readonly #unpaired = { request: new Map<string, T[]>(), response: new Map<string, T[]>() };

  add(half: T): void {
    this.#queue.push(half);
    if (half.role === 'other') return;
    const others = this.#unpaired[half.role === 'request' ? 'response' : 'request'];
    const near = others.size > 0 ? idsOf(half).flatMap((id) => others.get(id) ?? []) : [];
    // Two that name the same third record are a pair too, if they have one URL.
    const partner =
      near.find((other) => names(half, other) || names(other, half)) ??
      near.find((other) => other.url === half.url && other.links.some((id) => half.links.includes(id)));
    if (partner !== undefined) return this.#join(half, partner);
    const own = this.#unpaired[half.role];
    for (const id of idsOf(half)) if (!own.get(id)?.push(half)) own.set(id, [half]);
  }

  /** The next record whose partner is known or given up on; `isOver` says that no more will come. */
  take(isOver: boolean): T | undefined {
    const [half, next] = [this.#queue[this.#first], this.#queue[this.#first + 1]];
    if (half === undefined) return undefined;
    if (half.role !== 'other' && half.partner === undefined) {
      if (!isOver && this.#queue.length - this.#first <= WINDOW) return undefined;
      if (next !== undefined && areNeighbours(half, next)) this.#join(half, next);
      else this.#forget(half);
    }
    if (++this.#first === WINDOW) [this.#queue, this.#first] = [this.#queue.slice(WINDOW), 0];
    return half;
  }

  #join(one: T, other: T): void {
    [one.partner, other.partner] = [other, one];
    this.#forget(one);
    this.#forget(other);
  }

  #forget(half: T): void {
    const own = this.#unpaired[half.role as 'request' | 'response'];
    for (const id of idsOf(half)) {
      const halves = own.get(id);
      const at = halves?.indexOf(half) ?? -1;
      if (at < 0) continue;
      if (halves!.length === 1) own.delete(id);
      else halves!.splice(at, 1);
    }
  }
}

function idsOf({ id, links }: Half): string[] {
  return id === undefined ? links : [id, ...links];
}

function names(one: Half, other: Half): boolean {
  return other.id !== undefined && one.links.includes(other.id);
}

function areNeighbours(half: Half, next: Half): boolean {
  const isFree = next.role !== 'other' && next.role !== half.role && next.partner === undefined;
  return isFree && next.url === half.url && half.links.length + next.links.length === 0;
}
