import { setImmediate } from 'node:timers';
import type { Clock } from '../../../index.js';
import { Round } from './round.js';

/** Shedding ends after a window of this length in which all the requests would have taken less than `FULL` of it. */
const WINDOW = 100;
const FULL = 0.8;
/** A higher priority is not refused until lower ones have had none of the loop for this long. */
const PRECEDENCE = 200;
/** However many there are to refuse, some requests are admitted this often. */
const LONGEST_DRAIN = 500;
/** How long a measure of the loop's other work is believed. */
const BACKGROUND_LIFE = 2000;

/**
 * Keeps short the queue of requests that are waiting for the event loop. That queue is in the kernel, so it is inferred
 * from the loop's turns: a turn takes all that is waiting on open connections, but only one new connection.
 *
 * As in CoDel, a burst is left alone, and a queue that stands is not. Then each round admits a budget of the loop's
 * time and refuses the rest, which empties the queue. Since time is counted, a request weighs what it costs.
 */
export class Backlog {
  /** When shedding began, while it lasts. */
  sheddingSince: number | undefined;
  readonly #clock: Clock;
  #round = new Round(0);
  #previous = this.#round;
  #turn: { began: number; arrivals: number; admitted: number; hasNewConnection: boolean } | undefined;
  /** The latest arrival, whose cost is known at the next one or at the end of the turn. */
  #last: { at: number; priority: number; admitted: boolean } | undefined;
  /** The lowest priority that has had the loop lately. */
  #lowest = { priority: Infinity, at: -Infinity };
  /** What a turn takes without any request, such as a batch job's slice. Refusing cannot win that back. */
  #background = { time: 0, latest: 0, at: -Infinity };
  #window = { began: 0, used: 0, arrivals: 0, refused: 0 };
  #tally = { used: 0, refused: 0 };

  constructor(clock: Clock) {
    this.#clock = clock;
  }

  /** When the loop's present turn began, if requests are keeping it awake. */
  get turnBegan(): number {
    return this.#turn?.began ?? Infinity;
  }

  /** Says whether there is room for a request that has just come. {@link record} must follow. */
  arrive(priority: number, now: number, maxLag: number, isNewConnection: boolean): boolean {
    this.#charge(now, 0);
    if (this.#turn === undefined) {
      this.#beginRound(now);
      this.#beginTurn(now);
    } else if (now - this.#round.refusingSince > LONGEST_DRAIN) {
      this.#beginRound(now);
    }
    this.#turn!.arrivals++;
    this.#turn!.hasNewConnection ||= isNewConnection;
    this.#round.arrivals++;
    this.#review(now, maxLag);

    if (this.sheddingSince === undefined) return true;
    this.#window.arrivals++;
    if (priority > this.#lowest.priority && now - this.#lowest.at < PRECEDENCE) return true;
    // Emptying a queue that is out of sight leaves the loop idle for a moment, so that is done less often.
    const budget = this.#round.turns > 1 ? maxLag : maxLag / 2;
    // Higher priorities may come later in the round, so what they took last time is kept for them.
    const higher = Math.max(this.#round.spentAbove(priority), this.#previous.spentAbove(priority));
    if (higher + this.#round.spentOn(priority) < budget) return true;
    this.#round.refusingSince = Math.min(this.#round.refusingSince, now);
    this.#window.refused++;
    this.#tally.refused++;
    return false;
  }

  /** The loop's time that requests have taken, and how many found no room, since this was last asked. */
  takeTally(): { used: number; refused: number } {
    const tally = this.#tally;
    this.#tally = { used: 0, refused: 0 };
    return tally;
  }

  record(priority: number, now: number, admitted: boolean): void {
    this.#last = { at: now, priority, admitted };
    if (admitted) this.#turn!.admitted++;
  }

  /** Begins or ends shedding. */
  #review(now: number, maxLag: number): void {
    const { began, used, arrivals, refused } = this.#window;
    if (this.sheddingSince === undefined) {
      if (!this.#round.isStanding(now, maxLag)) return;
      this.sheddingSince = now;
    } else if (now - began < WINDOW) {
      return;
    } else if ((used * arrivals) / Math.max(1, arrivals - refused) < FULL * (now - began)) {
      this.sheddingSince = undefined;
      this.#beginRound(now);
    }
    this.#window = { began: now, used: 0, arrivals: 0, refused: 0 };
  }

  #charge(now: number, background: number): void {
    if (this.#last === undefined) return;
    const { at, priority, admitted } = this.#last;
    const cost = Math.max(0, now - at - background);
    this.#last = undefined;
    this.#window.used += cost;
    this.#tally.used += cost;
    if (!admitted) return;
    this.#round.charge(priority, cost);
    if (priority <= this.#lowest.priority || now - this.#lowest.at > PRECEDENCE) this.#lowest = { priority, at: now };
  }

  #beginRound(now: number): void {
    this.#previous = this.#round;
    this.#round = new Round(now);
  }

  /** While this immediate is pending the loop does not sleep, so a turn with no arrival shows an empty queue. */
  #beginTurn(now: number): void {
    this.#turn = { began: now, arrivals: 0, admitted: 0, hasNewConnection: false };
    setImmediate(() => this.#endTurn());
  }

  #endTurn(): void {
    const now = this.#clock.monotonic();
    const { began, arrivals, admitted, hasNewConnection } = this.#turn!;
    if (admitted === 0) {
      const latest = now - (this.#last?.at ?? began);
      // The lesser of two, so that one pause is not taken for the rule.
      this.#background = { time: Math.min(latest, this.#background.latest), latest, at: now };
    }
    const background = now - this.#background.at < BACKGROUND_LIFE ? this.#background.time : 0;
    this.#charge(now, background);
    this.#turn = undefined;
    if (arrivals === 0) return;

    const tookAll = arrivals > 1 && !hasNewConnection;
    const isRefusingInVain = admitted === 0 && background > 0.5;
    if (tookAll || isRefusingInVain || this.#round.isMostlyOtherWork(now)) this.#beginRound(now);
    else this.#round.turns++;
    this.#beginTurn(now);
  }
}
