import { Cursor, FRAME_HEAD, type Spool } from '../merge/spool.js';
import { decodeRequest } from '../tasks/format.js';
import type { LoggedRequest } from '../tasks/task.js';
import type { ReplaySettings } from './protocol.js';

const BLOCK = 2 ** 16;

/** A node's share of a log, in order and as many times as the replay loops. It stays on disk. */
export class Playlist {
  readonly #spool: Spool;
  readonly #settings: ReplaySettings;
  #cursor: Cursor;
  #pass = 0;

  constructor(spool: Spool, settings: ReplaySettings) {
    this.#spool = spool;
    this.#settings = settings;
    this.#cursor = new Cursor(spool, 0, spool.size, BLOCK);
  }

  /** When the next request comes, since the start of the log and at its own speed; `Infinity` at the end. */
  get offset(): number {
    const { origin, period } = this.#settings;
    return this.#cursor.time - origin + this.#pass * period;
  }

  /** Reads the next request, without moving on. */
  request(): LoggedRequest {
    return decodeRequest(JSON.parse(this.#cursor.frame().toString('utf8', FRAME_HEAD)));
  }

  advance(): void {
    this.#cursor.advance();
    if (this.#cursor.time < Infinity || this.#pass + 1 >= this.#settings.loop) return;
    this.#pass++;
    this.#cursor = new Cursor(this.#spool, 0, this.#spool.size, Math.min(BLOCK, this.#spool.size));
  }
}
