import { crc32 } from 'node:zlib';
import type { Store, Write } from '../../../behaviours/entities/index.js';
import { hasCode, type Runtime, WhitebeamError } from '../../../index.js';

/** What a store remembers of a named job. Times are in milliseconds since 1970. */
export interface Memory {
  format: 1;
  /** When the job was first scheduled, by any instance. */
  origin: number;
  runs: number;
  /** Every time up to this has been claimed or passed over. */
  through?: number;
  lastRun?: number;
  /** The latest claims, by which an instance that never heard the answer to its own can find it. */
  claims: [due: number, instance: string][];
}

/** Gives the memory to store, or the one that it was given to leave that as it is. It may be called several times. */
export type Change = (memory: Memory | undefined) => Memory | undefined;

interface Pending {
  name: string;
  change: Change;
  resolve(memory: Memory | undefined): void;
  reject(error: unknown): void;
}

/** These three are part of the stored format. */
const [SCOPE, HOLDER, SHARDS] = ['quartz:jobs', 'quartz', 64];
const [TIMEOUT, BATCH, ROUNDS] = [4000, 500, 8];

/**
 * Changes the memories of jobs atomically, many at a time. All instances take shards under one holder's name, so a take
 * never waits for an instance that has died. It only raises the epoch, which refuses the commit of whoever read before.
 */
export class Register {
  readonly instance: string;
  readonly #store: Store;
  readonly #runtime: Runtime;
  #pending: Pending[] = [];
  #working = false;
  #failing = false;

  constructor(store: Store, runtime: Runtime) {
    this.#store = store;
    this.#runtime = runtime;
    this.instance = [runtime.random(), runtime.random()].map((number) => number.toString(36).slice(2, 12)).join('');
  }

  /** Gives the memory as it is afterwards. If this rejects, the change may have been made or not. */
  update(name: string, change: Change): Promise<Memory | undefined> {
    return new Promise((resolve, reject) => {
      this.#pending.push({ name, change, resolve, reject });
      if (!this.#working) void this.#work();
    });
  }

  async #work(): Promise<void> {
    this.#working = true;
    // The other jobs that are due at this moment join in.
    await Promise.resolve();
    while (this.#pending.length > 0) {
      const batch = this.#takeBatch();
      try {
        await this.#apply(batch);
        this.#failing = false;
      } catch (error) {
        const message = `The store of quartz has failed, and named jobs wait for it: ${String(error)}`;
        if (!this.#failing) this.#runtime.logger.warn({ event: 'store_unavailable', error }, message);
        this.#failing = true;
        for (const each of [...batch, ...this.#pending.splice(0)]) each.reject(error);
      }
    }
    this.#working = false;
  }

  /** A job that is cancelled and scheduled again can be here twice, and a commit has each key once. */
  #takeBatch(): Pending[] {
    const batch = new Map<string, Pending>();
    const admit = (each: Pending): unknown => batch.size < BATCH && !batch.has(each.name) && batch.set(each.name, each);
    this.#pending = this.#pending.filter((each) => !admit(each));
    return [...batch.values()];
  }

  async #apply(batch: Pending[]): Promise<void> {
    const store = this.#store;
    for (let round = 0; batch.length > 0; round++) {
      if (round === ROUNDS) throw new WhitebeamError('timeout', 'Other instances kept overtaking this one');
      // Looking first keeps an instance that has already lost from spoiling another's commit.
      const wanted = (await this.#decide(batch)).map(({ pending }) => pending);
      if (wanted.length === 0) return;
      const take = [...new Set(wanted.map(({ name }) => shardOf(name)))];
      const change = { holder: HOLDER, duration: 60_000, note: '', release: take, take };
      const fences = (await this.#ask(store.lease(SCOPE, change, TIMEOUT))).shards.filter(({ shard }) =>
        take.includes(shard),
      );
      const decided = await this.#decide(wanted);
      if (decided.length === 0) return;
      const writes = decided.map(({ pending, memory }) => writeOf(pending.name, memory));
      const refused = await this.#ask(store.commit(SCOPE, fences, writes, TIMEOUT));
      const isRefused = ({ name }: Pending): boolean => refused.includes(shardOf(name));
      for (const { pending, memory } of decided) if (!isRefused(pending)) pending.resolve(memory);
      batch = decided.map(({ pending }) => pending).filter(isRefused);
      if (batch.length > 0) await this.#pause(round === 0 ? 0 : this.#runtime.random() * 10 * 2 ** round);
    }
  }

  /** Reads the memories, answers for those that need no change, and gives the rest. */
  async #decide(batch: Pending[]): Promise<{ pending: Pending; memory: Memory }[]> {
    const texts = await this.#ask(
      this.#store.read(
        SCOPE,
        batch.map(({ name }) => ({ key: name })),
        TIMEOUT,
      ),
    );
    return batch.flatMap((pending, index) => {
      try {
        const before = parse(pending.name, texts[index]);
        const memory = pending.change(before);
        if (memory !== before) return [{ pending, memory: memory! }];
        pending.resolve(before);
      } catch (error) {
        if (hasCode(error, 'unreadable')) this.#runtime.logger.error({ event: 'job_unreadable' }, error.message);
        pending.reject(error);
      }
      return [];
    });
  }

  #ask<T>(operation: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const late = (): void => reject(new WhitebeamError('timeout', `The store did not answer in ${TIMEOUT} ms`));
      operation
        .then(resolve, reject)
        .finally(this.#runtime.clock.wake(TIMEOUT, late, true))
        .catch(reject);
    });
  }

  async #pause(delay: number): Promise<void> {
    if (delay > 0) await new Promise<void>((resolve) => this.#runtime.clock.wake(delay, resolve, true));
  }
}

function shardOf(name: string): number {
  return crc32(name) % SHARDS;
}

/** A record is the CRC-32 of its JSON, a space, and that JSON. */
function writeOf(key: string, memory: Memory): Write {
  const json = JSON.stringify(memory);
  const record = `${crc32(json)} ${json}`;
  return { key, shard: shardOf(key), record, due: undefined, deleted: false, receipts: [], forgetBefore: undefined };
}

function parse(name: string, record: string | undefined): Memory | undefined {
  if (record === undefined) return undefined;
  const json = record.slice(record.indexOf(' ') + 1);
  const memory = record.startsWith(`${crc32(json)} {`) ? (JSON.parse(json) as Memory) : undefined;
  if (memory?.format === 1) return memory;
  const why = memory === undefined ? 'is damaged' : 'is from a later release';
  throw new WhitebeamError('unreadable', `The job "${name}" does not run, as what is stored for it ${why}`);
}
