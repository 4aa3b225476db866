import { checkOptions, type Rule, rules } from '../../base/validate.js';
import type { Runtime } from '../../kernel/runtime.js';
import type { VirtualClock } from '../virtual-clock.js';

/** What each run of an explored test is given. */
export interface ExploreContext {
  /** A fresh runtime, which logs nothing. While the run lasts it is also the default one. */
  readonly runtime: Runtime;
  /** Its clock, which moves to the next timer by itself whenever nothing else can happen. */
  readonly clock: VirtualClock;
  /** Stands in for I/O: the promise gives `value` at a moment that the explorer chooses. `label` is for the story. */
  readonly io: <Value = void>(value?: Value, label?: string) => Promise<Awaited<Value>>;
  /** Stands in for `Math.random`, and gives the same numbers when a run is replayed. */
  readonly random: () => number;
}

/** How much `explore` tries. */
export interface ExploreOptions {
  /** How many times to run the test; 500 by default. */
  runs?: number;
  /** Chooses the orders that are tried; 1 by default. */
  seed?: number;
  /** The most supervised processes to kill in one run, at any point. `true` is 1, and the default is none. */
  kills?: number | boolean;
  /** A run fails after this many steps; 20,000 by default. */
  maxSteps?: number;
  /** A run fails rather than move the clock by itself past this many milliseconds; 30 days by default. */
  maxTime?: number;
  /** The `replay` of an earlier failure. That one run is repeated, and the other options are not used. */
  replay?: string;
}

export type Test = (context: ExploreContext) => unknown;

export interface Limits {
  readonly maxSteps: number;
  readonly maxTime: number;
}

export function readOptions(options: ExploreOptions): Limits & { runs: number; seed: number; kills: number } {
  checkOptions('explore', options, optionRules);
  const { runs = 500, seed = 1, kills = 0, maxSteps = 20_000, maxTime = 30 * 86_400_000 } = options;
  return { runs, seed, kills: Number(kills), maxSteps, maxTime };
}

const positive: Rule = { expected: 'a whole number, 1 or more', test: (n) => rules.count.test(n) && n !== 0 };

const optionRules = {
  runs: positive,
  seed: { expected: 'a whole number', test: Number.isSafeInteger },
  kills: rules.either(rules.count, rules.boolean),
  maxSteps: positive,
  maxTime: rules.duration,
  replay: rules.text,
};
