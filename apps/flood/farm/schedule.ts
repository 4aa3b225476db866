import type { Clock } from '../../../index.js';
import type { Statistics } from '../../../support/traffic/index.js';
import type { RunSettings } from './messages.js';

/** Unsent requests are counted in at most this many groups, however high the rate. */
const MOST_GROUPS = 10_000;

/**
 * Decides whether and when each request of one worker is sent. A request takes a turn, and gives it back once it has
 * been counted. Workers take the run's turns in rotation, so they keep its rate and its limit without a word.
 */
export class Schedule {
  /** The start of the run, on the monotonic scale. */
  start = 0;
  /** Requests that have been sent and not counted yet. */
  inFlight = 0;
  /** Whether no more turns are given out. */
  isClosing = false;
  /** Whether even a request that has its turn is not to be sent. */
  isInterrupted = false;
  /** Called when the last request of a closing run is over. */
  onQuiet = (): void => {};
  readonly #settings: RunSettings;
  readonly #worker: number;
  readonly #clock: Clock;
  #turns = 0;
  /** Those after the warm-up. */
  #measuredTurns = 0;
  #turnsOut = 0;
  /** When, since the start, requests stopped falling due. It stays 0 if the run ends by a count. */
  #cutOff = 0;
  /** When a farmer first came free after that. */
  #freedAt: number | undefined;

  constructor(settings: RunSettings, worker: number, clock: Clock) {
    this.#settings = settings;
    this.#worker = worker;
    this.#clock = clock;
  }

  /** The time since the start. */
  get elapsed(): number {
    return this.#clock.monotonic() - this.start;
  }

  /**
   * Gives a request its turn, as the time since the start at which it is due; nothing if the run has no more. Without a
   * rate, that tells only whether it belongs to the warm-up.
   */
  takeTurn(): number | undefined {
    const { workers, warmup, rate, requests = Infinity, duration = Infinity } = this.#settings;
    const due = rate !== undefined ? this.#dueAt(this.#turns) : warmup > 0 && this.elapsed < warmup ? 0 : warmup;
    if (due >= warmup && this.#measuredTurns * workers + this.#worker >= requests) this.#close();
    if (this.isClosing || due >= warmup + duration) return undefined;
    if (due >= warmup) this.#measuredTurns++;
    this.#turns++;
    this.#turnsOut++;
    return due;
  }

  endTurn(): void {
    this.#turnsOut--;
    if (!this.isClosing) return;
    this.#freedAt ??= this.elapsed;
    this.#checkQuiet();
  }

  /** The run has lasted its duration. */
  expire(): void {
    const { warmup, duration = 0 } = this.#settings;
    this.#cutOff ||= warmup + duration;
    this.#close();
  }

  interrupt(): void {
    this.#cutOff ||= this.elapsed;
    this.isClosing = this.isInterrupted = true;
    this.#checkQuiet();
  }

  /**
   * Counts the requests that fell due and found no farmer free before the run ended. None could have been answered
   * before a farmer came free, so each waited at least that long. Leaving them out would hide a server's stall.
   */
  countUnsent(statistics: Statistics): void {
    const { workers, warmup, rate, requests = Infinity } = this.#settings;
    if (rate === undefined) return;
    const ownShare = (turns: number): number => Math.ceil((turns - this.#worker) / workers);
    const first = Math.max(this.#turns, ownShare((rate * warmup) / 1000));
    const end = Math.min(ownShare((rate * this.#cutOff) / 1000), first + ownShare(requests) - this.#measuredTurns);
    const freedAt = this.#freedAt ?? this.elapsed;
    const size = Math.ceil((end - first) / MOST_GROUPS);
    for (let turn = first; turn < end; turn += size) {
      statistics.recordUnsent(freedAt - this.#dueAt(turn), Math.min(size, end - turn));
    }
  }

  #dueAt(ownTurn: number): number {
    const { workers, rate } = this.#settings;
    return (1000 * (ownTurn * workers + this.#worker)) / rate!;
  }

  #close(): void {
    if (this.isClosing) return;
    this.isClosing = true;
    this.#checkQuiet();
  }

  #checkQuiet(): void {
    if ((this.isInterrupted ? this.inFlight : this.#turnsOut) === 0) this.onQuiet();
  }
}
