import { checkOptions, type Rule, rules, WhitebeamError } from '../../index.js';

/** One sample of the load. */
export interface LoadReading {
  /** How late the event loop ran the sample's timer, in milliseconds. */
  lag: number;
  /** How long a runnable process waited for its turn, in milliseconds. */
  wait: number;
  /** How many processes are runnable. */
  runqLength: number;
  /** The share of the time since the previous sample in which the event loop was not idle, from 0 to 1. */
  utilization: number;
}

/** The settings. A priority is a whole number, and the lowest is the first to go. */
export interface Config {
  /** Whether the run-queue flagman runs (`run_queue_f0`). */
  runqEnabled: boolean;
  /** A sample is busy when the event loop lags by more than this. Admission keeps waits for the loop near it. */
  maxLag: number;
  /** A sample is busy when a runnable process waits longer than this. A concurrency limit allows this much queueing. */
  maxWait: number;
  /** A sample is busy when more processes than this are runnable (`run_queue_f1`). */
  maxRunqLength: number;
  /**
   * A sample is busy when utilisation is above this; 1 turns that off. At the default or above, work that keeps nothing
   * waiting does not count, unless it is a member's.
   */
  maxUtilization: number;
  /** Credit returns only while utilisation is below this (`run_queue_f2`). */
  coolUtilization: number;
  /** The highest priority that is killed in an overload, or `false` for none (`run_queue_f3`). */
  killPriority: number | false;
  /** The highest priority that is killed before the flag is up, or `false` for none. */
  earlyKillPriority: number | false;
  /** Early killing begins when less than this percentage of the credit is left (`run_queue_f4`). */
  earlyKillPercent: number;
  /** A busy sample costs one more credit for each time that this fits in its lag; 0 is off (`run_queue_f5`). */
  lagPerCredit: number;
  /** The time between samples (`run_queue_t1`). */
  interval: number;
  /** The time between samples while credit is being spent (`run_queue_t2`). */
  busyInterval: number;
  /** The full credit: how many busy samples pass before the flag rises (`run_queue_c1`). */
  credit: number;
  /** The time over which the waiters in `maydelay` are released. */
  releaseTime: number;
  /** Whether the memory flagman runs (`memory_check_enabled`). */
  memoryEnabled: boolean;
  /** Memory is high at or above this share of the binding limit (`memory_threshold`). */
  memoryThreshold: number;
  /** The time between memory samples (`memory_t1`). */
  memoryInterval: number;
  /** The folder that holds `proc` and `sys`. */
  systemRoot: string;
  /** Replaces parts of each measured reading: for a test, or for a signal of your own. */
  readLoad: ((measured: LoadReading) => Partial<LoadReading>) | undefined;
}

const node: Readonly<Config> = Object.freeze({
  runqEnabled: true,
  maxLag: 50,
  maxWait: 50,
  maxRunqLength: Infinity,
  maxUtilization: 0.98,
  coolUtilization: 0.9,
  killPriority: 2,
  earlyKillPriority: 0,
  earlyKillPercent: 50,
  lagPerCredit: 100,
  interval: 200,
  busyInterval: 100,
  credit: 3,
  releaseTime: 1000,
  memoryEnabled: true,
  memoryThreshold: 0.75,
  memoryInterval: 1000,
  systemRoot: '/',
  readLoad: undefined,
});

/** Whole configurations: `node` is the default, and `original` has the timings and limits of Erlang's load_ctl. */
export const presets: Readonly<Record<'node' | 'original', Readonly<Config>>> = Object.freeze({
  node,
  original: Object.freeze({
    ...node,
    maxRunqLength: 8,
    coolUtilization: 0.8,
    earlyKillPriority: 2,
    lagPerCredit: 0,
    interval: 3000,
    busyInterval: 1000,
  }),
});

/** Lays checked settings over `base`. */
export function configure(base: Readonly<Config>, settings: Partial<Config>): Readonly<Config> {
  const subject = 'The configuration of loadctl';
  for (const [name, key] of Object.entries(originalKeys)) {
    if (rules.object.test(settings) && key in settings) {
      throw new WhitebeamError('badarg', `${subject}: unknown option "${key}"; here it is called ${name}`);
    }
  }
  checkOptions(subject, settings, configRules);
  const given = Object.entries(settings).filter(([, value]) => value !== undefined);
  return Object.freeze({ ...base, ...Object.fromEntries(given) });
}

const between = (expected: string, least: number, most: number): Rule => ({
  expected,
  test: (value) => typeof value === 'number' && value >= least && value <= most,
});
const share = between('a number above 0 and at most 1', Number.MIN_VALUE, 1);
const interval = between('a finite number of milliseconds, 1 or more', 1, Number.MAX_VALUE);
const priority = rules.either(rules.count, { expected: 'false', test: (value) => value === false });

export const finiteDuration = between('a finite number of milliseconds, 0 or more', 0, Number.MAX_SAFE_INTEGER);

const configRules: Record<keyof Config, Rule> = {
  runqEnabled: rules.boolean,
  maxLag: rules.duration,
  maxWait: rules.duration,
  maxRunqLength: between('a number, 0 or more', 0, Infinity),
  maxUtilization: share,
  coolUtilization: share,
  killPriority: priority,
  earlyKillPriority: priority,
  earlyKillPercent: between('a number from 0 to 100', 0, 100),
  lagPerCredit: rules.duration,
  interval,
  busyInterval: interval,
  credit: { expected: 'a whole number, 1 or more', test: (value) => rules.count.test(value) && value !== 0 },
  releaseTime: finiteDuration,
  memoryEnabled: rules.boolean,
  memoryThreshold: share,
  memoryInterval: interval,
  systemRoot: rules.text,
  readLoad: rules.function,
};

const originalKeys: Partial<Record<keyof Config, string>> = {
  runqEnabled: 'run_queue_f0',
  maxRunqLength: 'run_queue_f1',
  coolUtilization: 'run_queue_f2',
  killPriority: 'run_queue_f3',
  earlyKillPercent: 'run_queue_f4',
  lagPerCredit: 'run_queue_f5',
  interval: 'run_queue_t1',
  busyInterval: 'run_queue_t2',
  credit: 'run_queue_c1',
  memoryEnabled: 'memory_check_enabled',
  memoryThreshold: 'memory_threshold',
  memoryInterval: 'memory_t1',
};
