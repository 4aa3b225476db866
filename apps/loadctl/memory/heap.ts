import { totalmem } from 'node:os';
import { getHeapSpaceStatistics, getHeapStatistics } from 'node:v8';
import { resourceLimits } from 'node:worker_threads';
import { type MemoryReading, reading } from './reading.js';

const MB = 2 ** 20;
/** How long a growth of the old generation is expected to happen again. */
const GROWTH_LIFE = 10_000;
/** Read at once, as a program may change `NODE_OPTIONS` for its children. */
const FLAGS = [process.env.NODE_OPTIONS, ...process.execArgv].join(' ').replaceAll('_', '-');

/** Measures V8's old generation, which is what runs out. The limit that V8 reports includes the young one. */
export class HeapSensor {
  readonly #limit = oldGenerationLimit();
  #old = Infinity;
  #growth = { bytes: 0, at: -Infinity };

  read(now: number): MemoryReading {
    let [young, old] = [0, 0];
    for (const { space_name: name, space_used_size: used } of getHeapSpaceStatistics()) {
      if (name.startsWith('new_')) young += used;
      else old += used;
    }
    const isStale = now - this.#growth.at > GROWTH_LIFE;
    const grown = old - this.#old;
    if (isStale || grown > this.#growth.bytes || grown < -MB) this.#growth = { bytes: Math.max(0, grown), at: now };
    this.#old = old;
    // Young objects are mostly garbage. In a leak they are not, and then move to the old generation all at once.
    return reading('heap', old + Math.min(young, this.#growth.bytes), this.#limit);
  }
}

function oldGenerationLimit(): number {
  const whole = getHeapStatistics().heap_size_limit;
  const memory = Math.min(totalmem(), process.constrainedMemory() || Infinity);
  const stated = [
    (flag('max-old-space-size-percentage') / 100) * memory,
    flag('max-old-space-size') * MB,
    (resourceLimits.maxOldGenerationSizeMb ?? NaN) * MB,
  ].find((limit) => limit > 0);
  if (stated !== undefined && stated < whole) return Math.floor(stated);

  // The young generation is three semi-spaces, each a power of two.
  const semiSpace = 2 ** Math.ceil(Math.log2(flag('max-semi-space-size'))) * MB;
  const young = 3 * (semiSpace || defaultSemiSpace(flag('max-heap-size') > 0 ? whole : memory / 2));
  return young < whole ? whole - young : whole;
}

/** V8 sizes it from the heap that it would choose, or is told of. */
function defaultSemiSpace(heap: number): number {
  return parseInt(process.versions.v8) >= 13 ? Math.min(64 * MB, heap / 32) : Math.min(16 * MB, heap / 128);
}

/** The last value of a numeric flag, or `NaN`. */
function flag(name: string): number {
  return Number([...FLAGS.matchAll(new RegExp(`-${name}[= ]"?([\\d.]+)`, 'g'))].at(-1)?.[1]);
}
