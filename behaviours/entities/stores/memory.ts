import { type Clock, systemClock } from '../../../runtime/time/clock.js';
import { storeClosed } from './failures.js';
import { changeLeases, type LeaseTable } from './lease-table.js';
import type { DueKey, Fence, LeaseChange, Leases, Store, Write } from './store.js';

interface Row {
  record: string;
  deleted: boolean;
  receipts: Map<string, { receipt: string; generation: number }> | undefined;
}

interface Scope {
  leases: LeaseTable;
  epochs: Map<number, number>;
  rows: Map<string, Row>;
  due: Map<string, DueKey>;
}

/** A store for tests. It does no I/O and sets no timer, so it works on a virtual clock and under `explore`. */
export class MemoryStore implements Store {
  readonly #scopes = new Map<string, Scope>();
  #clock: Clock | undefined;
  #closed = false;

  constructor(clock: Clock | undefined) {
    this.#clock = clock;
  }

  /** A store that was given no runtime goes by the clock of the first that uses it. */
  offerClock(clock: Clock): void {
    this.#clock ??= clock;
  }

  async lease(name: string, change: LeaseChange): Promise<Leases> {
    const scope = this.#scope(name);
    const leases = changeLeases(scope.leases, change, (this.#clock ??= systemClock).monotonic());
    if (change.take.length > 0) for (const { shard, epoch } of leases.shards) scope.epochs.set(shard, epoch);
    return leases;
  }

  async read(name: string, items: readonly { key: string; id?: string }[]): Promise<(string | undefined)[]> {
    const { rows } = this.#scope(name);
    return items.map(({ key, id }) =>
      id === undefined ? rows.get(key)?.record : rows.get(key)?.receipts?.get(id)?.receipt,
    );
  }

  async commit(name: string, fences: readonly Fence[], writes: readonly Write[]): Promise<number[]> {
    const scope = this.#scope(name);
    const refused = fences.filter(({ shard, epoch }) => scope.epochs.get(shard) !== epoch).map(({ shard }) => shard);
    for (const write of writes) if (!refused.includes(write.shard)) apply(scope, write);
    return refused;
  }

  async due(name: string, { after, limit }: { after?: DueKey; limit: number }): Promise<DueKey[]> {
    const order = (a: DueKey, b: DueKey): number => a.due - b.due || byBytes(a.key, b.key);
    const all = [...this.#scope(name).due.values()];
    return (after ? all.filter((each) => order(each, after) > 0) : all).sort(order).slice(0, limit);
  }

  async keys(name: string, { from, limit }: { from: string; limit: number }): Promise<string[]> {
    const { rows } = this.#scope(name);
    const keys = [...rows.keys()].filter((key) => !rows.get(key)!.deleted && byBytes(key, from) >= 0);
    return keys.sort(byBytes).slice(0, limit);
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#scopes.clear();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #scope(name: string): Scope {
    if (this.#closed) throw storeClosed();
    let scope = this.#scopes.get(name);
    if (scope === undefined) {
      scope = { leases: { holders: [], shards: [] }, epochs: new Map(), rows: new Map(), due: new Map() };
      this.#scopes.set(name, scope);
    }
    return scope;
  }
}

function apply(scope: Scope, { key, record, due, deleted, receipts, forgetBefore }: Write): void {
  if (record === undefined || due === undefined) scope.due.delete(key);
  else scope.due.set(key, { key, due, deleted });
  if (record === undefined) return void scope.rows.delete(key);
  const row = { record, deleted, receipts: scope.rows.get(key)?.receipts };
  scope.rows.set(key, row);
  if (forgetBefore !== undefined) {
    for (const [id, { generation }] of row.receipts ?? []) if (generation < forgetBefore) row.receipts!.delete(id);
  }
  for (const receipt of receipts) (row.receipts ??= new Map()).set(receipt.id, receipt);
}

/** The order of UTF-8, which is that of code points. */
export function byBytes(a: string, b: string): number {
  let index = 0;
  while (index < a.length && a[index] === b[index]) index++;
  return (a.codePointAt(index) ?? -1) - (b.codePointAt(index) ?? -1);
}
