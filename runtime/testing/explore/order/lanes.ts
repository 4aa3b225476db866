import type { Endpoint } from '../../../identity/endpoint.js';
import type { Process } from '../../../lifecycle/process.js';
import { mix } from './chance.js';

/**
 * One who acts: a process, or the test itself. Its `key` comes from who started it and from how many that one had
 * started before, so that it is the same in every order, where a pid is not.
 */
export class Actor {
  readonly key: number;
  readonly process: Process | undefined;
  readonly #lanes = new Map<Actor | string, Lane>();
  #made = 0;

  constructor(key: number, process: Process | undefined) {
    this.key = key;
    this.process = process;
  }

  /** A key for the next process or `io` that it starts. */
  nextKey(): number {
    return mix(this.key, ++this.#made);
  }

  /** The lane of its own steps, or of the timers that it has set. */
  lane(purpose: 'steps' | 'timers'): Lane {
    return this.#laneFor(purpose, purpose === 'steps' ? -1 : -2);
  }

  /** A process takes everything in one order. The test may be many clients, so only each sender's order is kept. */
  laneFrom(sender: Actor): Lane {
    return this.process === undefined ? this.#laneFor(sender, sender.key) : this.lane('steps');
  }

  #laneFor(purpose: Actor | string, salt: number): Lane {
    let lane = this.#lanes.get(purpose);
    if (lane === undefined) this.#lanes.set(purpose, (lane = new Lane(mix(this.key, salt), this)));
    return lane;
  }
}

/** Steps that must keep their order. The explorer chooses among lanes, and never within one. */
export class Lane {
  readonly key: number;
  readonly actor: Actor;
  readonly steps: Step[] = [];
  /** How many of its steps have run. */
  taken = 0;
  /** The number of the step at which it last became ready, or last ran. */
  readySince = 0;
  /** The latest step that ran ahead of its next one, out of the ordinary order. */
  overtakenBy: number | undefined = undefined;
  /** For the strategy. */
  priority: number | undefined = undefined;

  constructor(key: number, actor: Actor) {
    this.key = key;
    this.actor = actor;
  }

  /** What names its next step in a schedule. */
  get next(): number {
    return mix(this.key, this.taken);
  }
}

export type Step = { run: () => void } & (
  | { kind: 'turn' | 'wake' | 'timer' }
  | { kind: 'io'; label: string | undefined; value: unknown }
  | { kind: 'outcome'; from: Endpoint; what: string; failed: boolean; value: unknown }
);
