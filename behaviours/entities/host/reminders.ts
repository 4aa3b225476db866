import type { Timer } from '../../../runtime/time/timer.js';
import { retryDelay } from '../entity/ledger.js';
import { Message } from '../entity/message.js';
import type { EntityError } from '../errors.js';
import type { DueKey, Write } from '../stores/store.js';
import type { Context } from './context.js';
import { type Gate, gatesOf } from './gate.js';
import { shardOf } from './placement.js';
import type { Residents } from './residents.js';

const PAGE = 256;
/** The pause after a search that woke something, so that reminders which are close together share the next. */
const GAP = 10;
/** The most reminders of one key that are handled before other keys get its place. */
const IN_A_ROW = 100;

/** Searches the store for this node's keys that are due, and sends each a message. The record says what for. */
export class Reminders {
  readonly #context: Context;
  readonly #residents: Residents;
  readonly #gate: Gate;
  readonly #awake = new Set<string>();
  /** Keys that cannot be read. Their records must not be written, so their back-off is kept here. */
  readonly #unreadable = new Map<string, { failures: number; until: number }>();
  #timer: Timer | undefined = undefined;
  /** When to search next, in milliseconds since 1970. */
  #next = Infinity;
  #searching = false;
  /** A reminder is a timer that a user asked for, and so keeps Node running. */
  #anySet = false;

  constructor(context: Context, residents: Residents) {
    this.#context = context;
    this.#residents = residents;
    this.#gate = gatesOf(context).wakes;
  }

  committed(writes: Write[]): void {
    for (const { due, deleted } of writes) {
      if (due === undefined) continue;
      const isNews = !deleted && !this.#anySet;
      this.#anySet ||= !deleted;
      if (isNews || due < this.#next) this.searchAt(due);
    }
  }

  searchAt(time: number, pause = 0): void {
    const { clock, period } = this.#context;
    const now = clock.now();
    this.#next = Math.min(this.#next, time, now + period);
    if (this.#searching) return;
    this.#timer?.cancel();
    this.#timer = this.#context.after(Math.max(this.#next - now, pause), () => this.search(), this.#anySet);
  }

  async search(): Promise<void> {
    if (this.#searching) return this.searchAt(0);
    this.#timer?.cancel();
    this.#searching = true;
    this.#next = Infinity;
    // The failure has been logged, and the next search will try again.
    const woke = await this.#wakeAllDue().catch(() => true);
    this.#searching = false;
    if (!this.#context.storeIsClosed) this.searchAt(Infinity, woke ? GAP : 0);
  }

  async #wakeAllDue(): Promise<boolean> {
    const context = this.#context;
    const { clock, code, store } = context;
    const now = clock.now();
    const gone = new Set(this.#unreadable.keys());
    let [woke, anySet] = [false, false];
    let after: DueKey | undefined;
    do {
      const page = await context.ask('due', (timeout) => store.due(code.name, { after, limit: PAGE }, timeout));
      for (const { key, due, deleted } of page) {
        anySet ||= !deleted;
        gone.delete(key);
        if (this.#residents.shards[shardOf(key)]?.held !== false) continue;
        if (due > now) this.#next = Math.min(this.#next, due);
        if (due > now || this.#awake.has(key) || (this.#unreadable.get(key)?.until ?? 0) > clock.monotonic()) continue;
        await this.#gate.enter();
        woke = true;
        this.#awake.add(key);
        this.#wake(key, IN_A_ROW);
      }
      after = page.length === PAGE ? page.at(-1) : undefined;
    } while (after !== undefined && after.due <= now && context.process.alive);
    this.#anySet = anySet || this.#next < Infinity;
    for (const key of gone) this.#unreadable.delete(key);
    return woke;
  }

  #wake(key: string, times: number): void {
    const done = (fired: boolean, error?: EntityError): void => {
      if (fired && times > 1) return this.#wake(key, times - 1);
      this.#awake.delete(key);
      this.#gate.leave();
      if (fired) this.searchAt(0, GAP);
      if (error?.code !== 'unreadable') return;
      const failures = this.#unreadable.get(key)?.failures ?? 0;
      this.#unreadable.set(key, {
        failures: failures + 1,
        until: this.#context.clock.monotonic() + retryDelay(failures),
      });
      this.#context.reportRetry(key, undefined, retryDelay(failures), `cannot run (${error.message})`);
    };
    const shard = this.#residents.shards[shardOf(key)];
    if (shard === undefined) done(false);
    else this.#residents.deliver(shard.shard, shard.epoch, new Wake(key, done));
  }
}

class Wake extends Message {
  readonly #done: (fired: boolean, error?: EntityError) => void;

  constructor(key: string, done: (fired: boolean, error?: EntityError) => void) {
    super('reminder', key, '', undefined);
    this.#done = done;
  }

  override resolve(fired: unknown): void {
    queueMicrotask(() => this.#done(fired === true));
  }

  override reject(error: EntityError): void {
    this.#done(false, error);
  }

  override bounce(): void {
    this.#done(false);
  }
}
