import type { LeaseChange, Leases } from './store.js';

/** The leases of one scope, for a store that can change them all in one step. */
export interface LeaseTable {
  holders: { holder: string; note: string; from: number; until: number }[];
  shards: { shard: number; holder: string | null; epoch: number }[];
}

/** Applies a change at the time `now`, and gives what holds afterwards. */
export function changeLeases(table: LeaseTable, change: LeaseChange, now: number): Leases {
  const { holder, note, duration, release, take } = change;
  // A lease that begins in the future is from before the clock began again, as it does when the machine starts.
  table.holders = table.holders.filter((lease) => lease.holder !== holder && lease.from <= now && now < lease.until);
  if (duration > 0) table.holders.push({ holder, note, from: now, until: now + duration });
  const live = new Set<string | null>(table.holders.map((lease) => lease.holder));

  for (const row of table.shards) {
    if (row.holder === holder && (duration === 0 || release.includes(row.shard))) row.holder = null;
  }
  for (const shard of duration > 0 ? take : []) {
    const row = table.shards.find((each) => each.shard === shard);
    if (row === undefined) table.shards.push({ shard, holder, epoch: 1 });
    else if (!live.has(row.holder)) Object.assign(row, { holder, epoch: row.epoch + 1 });
  }
  return {
    holders: table.holders.map((lease) => ({ holder: lease.holder, note: lease.note })),
    shards: table.shards.filter((row) => live.has(row.holder)).map((row) => ({ ...row, holder: row.holder! })),
  };
}
