/**
 * Where entities are kept. `openStore` gives one; to write your own, implement this and pass `storeContract`.
 *
 * A store keeps text that it need not understand, apart for each `scope`. The keys of a scope are divided into numbered
 * shards. A shard has a holder, whose lease runs by the store's clock, and an epoch that rises each time it is taken.
 * Every operation sees all that had finished before it began. `timeout` says after how many milliseconds the caller
 * stops waiting, so that the store can let go of a connection that hangs.
 */
export interface Store extends AsyncDisposable {
  /** In one atomic step: renews a lease, releases shards, takes shards, and gives what holds afterwards. */
  lease(scope: string, change: LeaseChange, timeout: number): Promise<Leases>;
  /** For each item, the key's record, or the receipt under `id` if that is given. */
  read(scope: string, items: readonly { key: string; id?: string }[], timeout: number): Promise<(string | undefined)[]>;
  /**
   * Makes durable each write whose shard is still at the epoch of its fence, and gives the shards that are not. The
   * check and the write are one atomic step: once a shard has been taken, nothing under an older epoch lands. Each key
   * is in one commit at a time. After a rejection, each write may have been made, whole, or not.
   */
  commit(scope: string, fences: readonly Fence[], writes: readonly Write[], timeout: number): Promise<number[]>;
  /** Up to `limit` of the keys that have a `due`, ordered by that and then by key, beginning behind `after`. */
  due(scope: string, page: { after?: DueKey; limit: number }, timeout: number): Promise<DueKey[]>;
  /** Up to `limit` of the keys that are not deleted, in the order of their UTF-8 bytes, beginning with `from`. */
  keys(scope: string, page: { from: string; limit: number }, timeout: number): Promise<string[]>;
  /** Lets go of files and connections. Operations then fail with the code `store_closed`. */
  close(): Promise<void>;
}

/** What one holder asks of a store. */
export interface LeaseChange {
  holder: string;
  /** How long the lease lasts from now, in milliseconds. 0 ends it, releases every shard and takes none. */
  duration: number;
  /** Text for the other holders to read. */
  note: string;
  /** Shards to give up, if this holder has them. */
  release: readonly number[];
  /** Shards to take, after that, if they have no holder or its lease has lapsed. Each then has a higher epoch. */
  take: readonly number[];
}

/** The leases of a scope that have not lapsed, and the shards that they hold. */
export interface Leases {
  holders: { holder: string; note: string }[];
  shards: { shard: number; holder: string; epoch: number }[];
}

/** The epoch at which a writer took a shard. */
export interface Fence {
  shard: number;
  epoch: number;
}

/** Everything that one commit changes for one key. */
export interface Write {
  key: string;
  /** The shard whose fence guards this write. */
  shard: number;
  /** `undefined` removes the key with all its receipts. */
  record: string | undefined;
  /** When the key must be woken, in milliseconds since 1970, if ever. */
  due: number | undefined;
  /** Hides the key from `keys`. Such a record is kept for its receipts, and always has a `due`. */
  deleted: boolean;
  /** Receipts to add or replace, each under an id of its own. */
  receipts: readonly { id: string; receipt: string; generation: number }[];
  /** Removes the key's receipts of a lower generation than this. */
  forgetBefore: number | undefined;
}

/** A key that must be woken. */
export interface DueKey {
  key: string;
  due: number;
  deleted: boolean;
}
