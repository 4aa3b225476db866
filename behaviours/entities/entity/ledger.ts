import { dueOf, type EntityRecord, writeRecord } from '../format/record.js';
import type { Write } from '../stores/store.js';
import type { Code } from './code.js';

/** A generation of ids closes when it has this many and is as old as `keepIds`, or at the most whatever its age. */
const [FEWEST_IDS, MOST_IDS] = [1000, 50_000];

const NONE: Write['receipts'] = [];

/** A key's record as its latest turn left it, and what of that the store has yet to be given. */
export class Ledger {
  readonly record: EntityRecord;
  /** Whether there is something to write. */
  changed = false;
  readonly #code: Code;
  #receipts: Map<string, Write['receipts'][number]> | undefined = undefined;
  #forgetBefore: number | undefined = undefined;

  constructor(code: Code, record: EntityRecord) {
    this.#code = code;
    this.record = record;
  }

  /** Notes what a turn left, with no state if it deleted the entity, and says whether that is a change. */
  update(state: string | undefined, reminders: EntityRecord['reminders']): boolean {
    const { record } = this;
    const { version } = this.#code;
    if (state === undefined || reminders?.size === 0) reminders = undefined;
    if (state === record.state && reminders === record.reminders && version === record.version) return false;
    record.version = version;
    record.state = state;
    record.reminders = reminders;
    record.purgeAt = undefined;
    return (this.changed = true);
  }

  /** Puts off a reminder whose handler has failed, for twice as long each time, and gives the delay. */
  postpone(name: string, now: number): number {
    const { record } = this;
    const { failures } = record.reminders!.get(name)!;
    const delay = retryDelay(failures);
    record.reminders = new Map(record.reminders).set(name, { at: now + delay, failures: failures + 1 });
    this.changed = true;
    return delay;
  }

  /** Notes that an id has been applied. Only the generation before the last is forgotten, so every id outlives one. */
  remember(id: string, receipt: string, now: number): void {
    let ids = (this.record.ids ??= { number: 0, count: 0, since: now });
    if (ids.count >= MOST_IDS || (ids.count >= FEWEST_IDS && now - ids.since >= this.#code.keepIds)) {
      this.#forgetBefore = Math.max(ids.number, this.#forgetBefore ?? 0);
      ids = this.record.ids = { number: ids.number + 1, count: 0, since: now };
    }
    if (!this.#receipts?.has(id)) ids.count++;
    (this.#receipts ??= new Map()).set(id, { id, receipt, generation: ids.number });
    this.record.purgeAt = undefined;
    this.changed = true;
  }

  /** Forgets the ids of an entity that was deleted long enough ago. */
  purge(): void {
    this.record.ids = this.record.purgeAt = undefined;
    this.#forgetBefore = Number.MAX_SAFE_INTEGER;
    this.changed = true;
  }

  takeWrite(key: string, shard: number, now: number): Write {
    const { record } = this;
    const deleted = record.state === undefined;
    // A repeat of a call must not bring a deleted entity back, so its ids stay for a while.
    if (deleted && record.ids !== undefined) record.purgeAt ??= Math.min(now + this.#code.keepIds, Number.MAX_VALUE);
    const write: Write = {
      key,
      shard,
      record: deleted && record.ids === undefined ? undefined : writeRecord(record),
      due: dueOf(record),
      deleted,
      receipts: this.#receipts === undefined ? NONE : [...this.#receipts.values()],
      forgetBefore: this.#forgetBefore,
    };
    this.changed = false;
    this.#receipts = this.#forgetBefore = undefined;
    return write;
  }
}

/** How long to wait before a reminder is tried again: from a second to five minutes. */
export function retryDelay(failures: number): number {
  return Math.min(1000 * 2 ** failures, 300_000);
}
