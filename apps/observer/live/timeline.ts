import type { Clock } from '../../../index.js';
import type { Incident } from '../protocol.js';
import type { Draft } from './incidents.js';

const MOST_AT_ONCE = 20;

/** Collects incidents between two frames. Past a limit it only counts them, so a storm costs little to watch. */
export class Timeline {
  readonly #clock: Clock;
  #drafts: { at: number; draft: Draft }[] = [];
  #skipped = 0;
  #serial = 0;

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  add(draft: Draft): void {
    if (this.#drafts.length < MOST_AT_ONCE) this.#drafts.push({ at: this.#clock.now(), draft });
    else this.#skipped++;
  }

  take(): Incident[] {
    const incidents = this.#drafts.map(({ at, draft }): Incident => ({ ...draft(), at, serial: ++this.#serial }));
    if (this.#skipped > 0) {
      const subject = `${this.#skipped} more`;
      incidents.push({
        serial: ++this.#serial,
        at: this.#clock.now(),
        tone: 'warn',
        subject,
        verb: 'came too fast to list',
      });
    }
    this.#drafts = [];
    this.#skipped = 0;
    return incidents;
  }
}
