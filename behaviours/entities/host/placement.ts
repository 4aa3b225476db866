import { crc32 } from '../format/checksum.js';

/** How many shards the keys of a definition are divided into. This and `shardOf` are part of the stored format. */
export const SHARDS = 256;

export function shardOf(key: string): number {
  return crc32(key) % SHARDS;
}

/**
 * The holder that each shard belongs on: the one that scores highest for it. Every node works out the same, and a holder
 * that comes or goes moves only the shards that it wins or had won.
 */
export function place(holders: readonly string[]): (string | undefined)[] {
  const seeds = holders.map((holder) => crc32(holder));
  return Array.from({ length: SHARDS }, (_, shard) => {
    const scores = seeds.map((seed) => mix(seed ^ mix(shard + 1)));
    return holders[scores.indexOf(Math.max(...scores))];
  });
}

function mix(value: number): number {
  value = Math.imul(value ^ (value >>> 16), 0x85ebca6b);
  value = Math.imul(value ^ (value >>> 13), 0xc2b2ae35);
  return (value ^ (value >>> 16)) >>> 0;
}
