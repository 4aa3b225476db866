import { checkOptions, type Rule, rules } from '../base/validate.js';

/** Restarts that wait longer each time. */
export interface Backoff {
  /** The first delay; 100 ms by default. */
  initial?: number;
  /** The longest delay; 30 s by default. */
  max?: number;
  /** What each delay is multiplied by; 2 by default. */
  factor?: number;
  /** The largest share, from 0 to 1, that is taken off each delay at random; 0.2 by default. */
  jitter?: number;
  /** How long a child must have run for the delay to go back to `initial`; `max` by default. */
  resetAfter?: number;
  /** Whether a child that fails its very first start is retried too, rather than failing its supervisor's start. */
  atStart?: boolean;
}

/** The delay before a restart, after `failures` earlier ones in a row. */
export function backoffDelay(backoff: Backoff, failures: number, random: () => number): number {
  const { initial = 100, max = DEFAULT_MAX, factor = 2, jitter = 0.2 } = backoff;
  return initial === 0 ? 0 : Math.min(initial * factor ** failures, max) * (1 - jitter * random());
}

export function hasRecovered(backoff: Backoff, uptime: number): boolean {
  return uptime >= (backoff.resetAfter ?? backoff.max ?? DEFAULT_MAX);
}

const DEFAULT_MAX = 30_000;

export const backoffRule: Rule = {
  expected: 'false, or an object such as { initial: 100, max: 30000 }',
  test(value) {
    if (!rules.object.test(value)) return value === false;
    checkOptions('backoff', value, {
      initial: rules.duration,
      max: rules.duration,
      resetAfter: rules.duration,
      atStart: rules.boolean,
      factor: { expected: 'a number, 1 or more', test: (factor) => typeof factor === 'number' && factor >= 1 },
      jitter: {
        expected: 'a number from 0 to 1',
        test: (share) => typeof share === 'number' && share >= 0 && share <= 1,
      },
    });
    return true;
  },
};
