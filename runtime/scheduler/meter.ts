import { performance } from 'node:perf_hooks';
import type { Process } from '../lifecycle/process.js';
import type { Envelope } from '../messaging/envelope.js';
import { ASLEEP, ticks, wakeTicker } from './ticker.js';

/** The ticker is worth its thread once this many readings of the clock take less than `BUSY_WITHIN` milliseconds. */
const BUSY_READINGS = 5000;
const BUSY_WITHIN = 100;
/** How often that must have happened, so that one short burst starts no thread. */
const BUSY_SPELLS = 10;

/**
 * Knows whose code has the thread, charges it for the time, and notices a step that runs long. While steps are few it
 * reads the clock after each. While they are many it reads the clock only after a step in which the ticker moved.
 */
export class Meter {
  process: Process | undefined = undefined;
  /** The message that the process was handed over with. */
  item: Envelope | undefined = undefined;
  /** The value of `ticks` that has been accounted for, or -1 while the ticker is asleep. */
  private seen = -1;
  private lastReading = 0;
  /** Time that is too little to charge yet. Whoever brings it to a millisecond pays for all of it. */
  private uncharged = 0;
  private readings = 0;
  private countingSince = 0;
  private spells = 0;

  /** Ends a step, and says whether the clock was read. */
  endStep(item: Envelope | undefined): boolean {
    if (ticks[0] === this.seen) return false;
    this.account(item);
    return true;
  }

  /** Reads the clock, which also bounds how long ago the next step can have begun. */
  now(): number {
    return this.seen < 0 ? this.lastReading : (this.lastReading = performance.now());
  }

  private account(item: Envelope | undefined): void {
    const { process, seen } = this;
    const tick = ticks[0]!;
    const now = performance.now();
    const duration = now - this.lastReading;
    this.lastReading = now;
    this.seen = tick === ASLEEP ? -1 : tick;
    if (tick === ASLEEP && ++this.readings === BUSY_READINGS) this.considerTicker(now);
    if (process === undefined) return;
    this.uncharged += seen > 0 && tick > seen ? tick - seen : duration;
    if (this.uncharged >= 1) {
      process.more.runTime += this.uncharged;
      this.uncharged = 0;
    }
    if (duration >= process.kernel.longSchedule)
      process.overran(duration, item ?? process.program?.inHand ?? this.item);
  }

  private considerTicker(now: number): void {
    if (now - this.countingSince < BUSY_WITHIN && ++this.spells >= BUSY_SPELLS) wakeTicker();
    this.readings = 0;
    this.countingSince = now;
  }
}
