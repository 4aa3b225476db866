import { type LoadReading, presets } from '../config.js';
import type { State } from '../state.js';
import { Backlog } from './backlog.js';
import { Bucket } from './bucket.js';
import { Throttle } from './throttle.js';

/** Protected requests a second that always pass: the load may not be theirs at all. */
const PROTECTED_FLOOR = 20;
/** Shedding that lasts this long is an overload, and not a catching up. */
const SUSTAINED = 1000;

/** What the caller knows of a request, besides its priority. */
export interface Circumstances {
  /** It is to be refused while memory is high. */
  heedMemory?: boolean;
  /** It is the first on its connection, so more connections may be waiting to be accepted. */
  isNewConnection?: boolean;
  /** A concurrency limit has no place for it. */
  isOverLimit?: boolean;
}

/** Decides which requests to take. The backlog acts within milliseconds, and the throttle at the flagman's pace. */
export class Gate {
  admitted = 0;
  refused = 0;
  readonly #state: State;
  readonly #backlog: Backlog;
  readonly #throttle = new Throttle();
  readonly #floor = new Bucket(PROTECTED_FLOOR / 1000, PROTECTED_FLOOR);
  #refusedAt = -Infinity;
  #lastDelay = 0;

  constructor(state: State) {
    this.#state = state;
    this.#backlog = new Backlog(state.runtime.clock);
  }

  admit(priority: number, circumstances: Circumstances = {}): boolean {
    const isProtected = priority > this.#highestOrdinary;
    const lacksMemory = circumstances.heedMemory === true && this.#state.highMem && !isProtected;
    const admitted = !lacksMemory && this.#hasRoom(priority, isProtected, circumstances);
    if (admitted) this.admitted++;
    else this.refused++;
    return admitted;
  }

  get turnBegan(): number {
    return this.#backlog.turnBegan;
  }

  /** Whether the loop is full because more is asked of it than it can do. */
  isTurningAway(now: number): boolean {
    const since = this.#backlog.sheddingSince ?? now;
    return this.#throttle.isLimiting || (now - since >= SUSTAINED && now - this.#refusedAt < SUSTAINED);
  }

  /**
   * What requests had to do with the time since the last sample. If they took most of it, it was a `burst`, or an
   * overload that is being `shed`. Either way the backlog is dealing with them.
   */
  review(now: number, gap: number): 'burst' | 'shed' | undefined {
    const { used, refused } = this.#backlog.takeTally();
    if (used < gap / 2) return undefined;
    if (!this.isTurningAway(now)) return 'burst';
    return refused > 0 ? 'shed' : undefined;
  }

  /** Takes in one of the flagman's samples. `isPressed` says that less work should be let in. */
  follow({ lag, wait, utilization }: LoadReading, isPressed: boolean, now: number): void {
    const { overloaded, config } = this.#state;
    const delay = Math.max(lag, wait);
    // A queue that is already shrinking needs time, not another cut.
    const isShrinking = delay < 0.9 * this.#lastDelay && this.#throttle.isLimiting;
    this.#lastDelay = delay;
    if (!isPressed) {
      this.#throttle.loosen(now, Math.min(2, Math.max(1.1, config.maxUtilization / utilization || 1)));
    } else if (isShrinking || !(overloaded || this.#throttle.isLimiting)) {
      this.#throttle.hold(now);
    } else {
      // Protected requests give way only when they themselves are kept waiting.
      this.#throttle.tighten(now, lag > config.maxLag ? Infinity : this.#highestOrdinary, this.#highestOrdinary);
    }
  }

  /** Forgets the flagman's samples, when it stops. */
  open(): void {
    this.#throttle.open();
  }

  get #highestOrdinary(): number {
    const { config } = this.#state;
    return Number((config.killPriority === false ? presets.node : config).killPriority);
  }

  #hasRoom(priority: number, isProtected: boolean, { isNewConnection = false, isOverLimit }: Circumstances): boolean {
    const { sample, config, runtime } = this.#state;
    if (sample === undefined) return true;
    const now = runtime.clock.monotonic();
    const isInBudget = this.#backlog.arrive(priority, now, config.maxLag, isNewConnection);
    const admitted =
      priority === Infinity ||
      (isInBudget && !isOverLimit && this.#throttle.take(priority, now)) ||
      (isProtected && this.#floor.take(now));
    this.#backlog.record(priority, now, admitted);
    if (!admitted) this.#refusedAt = now;
    return admitted;
  }
}
