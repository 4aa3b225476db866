import { mkdir } from 'node:fs/promises';
import { resolve } from 'node:path';
import type { Database, RootDatabase } from 'lmdb';
import { isBundled } from '../../../runtime/base/bundling.js';
import { summarize, WhitebeamError } from '../../../runtime/base/errors.js';
import { ignore } from '../../../runtime/base/promises.js';
import { checkLayout, LAYOUT, missingPeer, storeClosed } from './failures.js';
import { changeLeases, type LeaseTable } from './lease-table.js';
import { checkDataFile } from './lmdb-file.js';
import type { DueKey, Fence, LeaseChange, Leases, Store, Write } from './store.js';

type Epochs = Record<number, number>;

/** The same keys as `keyEncoding: 'binary'` gives, with no Buffer made for each. */
const TEXT_KEYS = {
  keyEncoder: {
    writeKey(key: Buffer | string, target: Buffer, start: number): number {
      if (typeof key === 'string' && start + key.length * 3 < target.length) return start + target.write(key, start);
      // Near the end of the target, `write` would cut the key short, where this throws and is given another.
      const whole = typeof key === 'string' ? bytes(key) : key;
      target.set(whole, start);
      return start + whole.length;
    },
    readKey: (source: Buffer, start: number, end: number): Buffer => Buffer.from(source.subarray(start, end)),
  },
};

/** Opens the store in a folder, which is made if it is not there. */
export async function openFolder(folder: string): Promise<Store> {
  let lmdb: typeof import('lmdb');
  try {
    lmdb = await import('lmdb');
  } catch (cause) {
    if (isBundled) {
      const message =
        'A store in a folder needs the package lmdb, which has native code: keep it out of the bundle (--external:lmdb), and install it beside it';
      throw new WhitebeamError('not_found', message, { cause });
    }
    throw missingPeer('A store in a folder', 'lmdb', cause);
  }
  const path = resolve(folder);
  let root: RootDatabase | undefined;
  try {
    await mkdir(path, { recursive: true });
    await checkDataFile(path);
    // With overlapping syncs a write would be reported, and seen by others, before it is on the disk.
    root = lmdb.open({ path, noSubdir: false, overlappingSync: false });
    const meta = root.openDB<unknown, string>({ name: 'whitebeam', encoding: 'json' });
    if (meta.get('layout') === undefined) await meta.ifNoExists('layout', () => void meta.put('layout', LAYOUT));
    meta.resetReadTxn();
    checkLayout(path, meta.get('layout'));
    return new FolderStore(root);
  } catch (cause) {
    await root?.close();
    if (cause instanceof WhitebeamError) throw cause;
    throw new WhitebeamError('store_unavailable', `Cannot open the store in ${path}: ${summarize(cause)}`, { cause });
  }
}

/** Several OS processes may share the folder, so every read begins by moving on to the latest commit. */
class FolderStore implements Store {
  readonly #root: RootDatabase;
  /** By scope. */
  readonly #leases: Database<LeaseTable, Buffer>;
  /** By scope. The entry's version rises with any epoch, and LMDB can check it inside a commit with no help from us. */
  readonly #epochs: Database<Epochs, Buffer>;
  readonly #knownEpochs = new Map<string, { value: Epochs; version?: number }>();
  /** By scope and key. */
  readonly #records: Database<string, Buffer | string>;
  /** By scope and key, for those that are in the agenda. */
  readonly #dues: Database<[due: number, deleted: boolean], Buffer>;
  /** By scope, due time and key. */
  readonly #agenda: Database<boolean, Buffer>;
  /** By scope, key and id. */
  readonly #receipts: Database<[generation: number, receipt: string], Buffer>;
  #closed: Promise<void> | undefined;

  constructor(root: RootDatabase) {
    const open = <V>(name: string, encoding: 'json' | 'string', useVersions = false): Database<V, Buffer> =>
      root.openDB<V, Buffer>({ name, encoding, useVersions, keyEncoding: 'binary' });
    this.#root = root;
    this.#leases = open('leases', 'json');
    this.#epochs = open('epochs', 'json', true);
    this.#records = root.openDB({ name: 'records', encoding: 'string', ...TEXT_KEYS });
    this.#dues = open('dues', 'json');
    this.#agenda = open('agenda', 'json');
    this.#receipts = open('receipts', 'json');
  }

  async lease(scope: string, change: LeaseChange): Promise<Leases> {
    const prefix = this.#begin(scope);
    const step = (): Leases => {
      const table = this.#leases.get(bytes(prefix)) ?? { holders: [], shards: [] };
      // The time since the machine started is the same for all its processes, and no one can set it.
      const leases = changeLeases(table, change, Number(process.hrtime.bigint()) / 1e6);
      this.#leases.putSync(bytes(prefix), table);
      // Epochs only rise, so their sum is a version of them all.
      const version = table.shards.reduce((sum, { epoch }) => sum + epoch, 0);
      if (!this.#epochs.doesExist(bytes(prefix), version)) {
        const epochs = Object.fromEntries(table.shards.map(({ shard, epoch }) => [shard, epoch]));
        this.#epochs.putSync(bytes(prefix), epochs, version);
      }
      return leases;
    };
    return this.#root.childTransaction(step).catch(explain);
  }

  async read(scope: string, items: readonly { key: string; id?: string }[]): Promise<(string | undefined)[]> {
    const prefix = this.#begin(scope);
    return items.map(({ key, id }) => {
      if (id === undefined) return this.#records.get(prefix + key);
      try {
        return this.#receipts.get(bytes(prefix + framed(key) + id))?.[1];
      } catch (error) {
        // One damaged receipt must not fail the whole read. No receipt is empty, so this is refused as damaged.
        if (error instanceof SyntaxError) return '';
        throw error;
      }
    });
  }

  async commit(scope: string, fences: readonly Fence[], writes: readonly Write[]): Promise<number[]> {
    for (;;) {
      const prefix = this.#begin(scope);
      const { value: epochs, version } = this.#epochsOf(prefix);
      const refused = fences.filter(({ shard, epoch }) => epochs[shard] !== epoch).map(({ shard }) => shard);
      const allowed = refused.length === 0 ? writes : writes.filter(({ shard }) => !refused.includes(shard));
      if (allowed.length === 0) return refused;
      const hasAgenda = this.#hasAgenda(prefix);
      const writeAll = (): void => allowed.forEach((write) => this.#write(prefix, write, hasAgenda));
      // This fails, and has written nothing, if any shard of the scope was taken meanwhile.
      if (await this.#epochs.ifVersion(bytes(prefix), version!, writeAll).catch(explain)) return refused;
    }
  }

  async due(scope: string, { after, limit }: { after?: DueKey; limit: number }): Promise<DueKey[]> {
    const prefix = this.#begin(scope);
    const { start, end } = within(prefix);
    const from = after ? agendaKey(prefix, after.due, `${after.key}\0`) : start;
    return [...this.#agenda.getRange({ start: from, end, limit })].map(({ key, value }) => ({
      key: key.toString('utf8', start.length + 8),
      due: key.readDoubleBE(start.length),
      deleted: value,
    }));
  }

  async keys(scope: string, { from, limit }: { from: string; limit: number }): Promise<string[]> {
    const prefix = this.#begin(scope);
    const { start, end } = within(prefix);
    const keys: string[] = [];
    for (const key of this.#records.getKeys({ start: prefix + from, end }) as Iterable<Buffer>) {
      if (!this.#dues.get(key)?.[1] && keys.push(key.toString('utf8', start.length)) >= limit) break;
    }
    return keys;
  }

  close(): Promise<void> {
    return (this.#closed ??= this.#root.close());
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  #begin(scope: string): string {
    if (this.#closed) throw storeClosed();
    this.#root.resetReadTxn();
    return framed(scope);
  }

  #epochsOf(prefix: string): { value: Epochs; version?: number } {
    let known = this.#knownEpochs.get(prefix);
    if (known?.version === undefined || !this.#epochs.doesExist(bytes(prefix), known.version)) {
      this.#knownEpochs.set(prefix, (known = this.#epochs.getEntry(bytes(prefix)) ?? { value: {} }));
    }
    return known;
  }

  #hasAgenda(prefix: string): boolean {
    return [...this.#dues.getKeys({ ...within(prefix), limit: 1 })].length > 0;
  }

  /** What this reads is from before the commit. That is current if the fence holds, since the key has one writer. */
  #write(prefix: string, { key, record, due, deleted, receipts, forgetBefore }: Write, hasAgenda: boolean): void {
    const place = prefix + key;
    const before = hasAgenda ? this.#dues.get(bytes(place)) : undefined;
    if (before !== undefined) {
      void this.#agenda.remove(agendaKey(prefix, before[0], key));
      void this.#dues.remove(bytes(place));
    }
    if (record === undefined || forgetBefore !== undefined) {
      const range = within(prefix + framed(key));
      for (const entry of this.#receipts.getKeys(range)) {
        if (record === undefined || this.#generationOf(entry) < forgetBefore!) void this.#receipts.remove(entry);
      }
    }
    if (record === undefined) return void this.#records.remove(place);
    void this.#records.put(place, record);
    if (due !== undefined) {
      void this.#agenda.put(agendaKey(prefix, due, key), deleted);
      void this.#dues.put(bytes(place), [due, deleted]);
    }
    for (const { id, receipt, generation } of receipts) {
      void this.#receipts.put(bytes(prefix + framed(key) + id), [generation, receipt]);
    }
  }

  /** Read without parsing the rest, which may be long or damaged. */
  #generationOf(entry: Buffer): number {
    return parseInt(this.#receipts.getBinaryFast(entry)!.toString('latin1', 1, 17));
  }
}

/** Text with its length in front, so that what follows it cannot be taken for a part of it. */
function framed(text: string): string {
  return `${text.length}:${text}`;
}

function bytes(text: string): Buffer {
  return Buffer.from(text);
}

/** No UTF-8, and no time that is 0 or more, begins with the byte 255. */
function within(prefix: string): { start: Buffer; end: Buffer } {
  const start = bytes(prefix);
  return { start, end: Buffer.concat([start, Buffer.of(255)]) };
}

function agendaKey(prefix: string, due: number, key: string): Buffer {
  const time = Buffer.alloc(8);
  time.writeDoubleBE(due);
  return Buffer.concat([bytes(prefix), time, bytes(key)]);
}

/** A commit that fails has its reason in a second promise, which would be an unhandled rejection. */
async function explain(error: unknown): Promise<never> {
  await (error as { commitError?: Promise<unknown> }).commitError?.then(ignore);
  throw error;
}
