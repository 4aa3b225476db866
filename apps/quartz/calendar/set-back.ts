/** Which of a job's times come round again when the system's clock is set back. The rules are those of cron(8). */
import { BOUNDS, type Pattern } from '../spec/pattern.js';
import { type Search, searchOf } from './search.js';
import type { Zone } from './zone.js';

/** From this size on, a step is a correction: what ran by the old time no longer counts. */
const CORRECTION = 3 * 3_600_000;
/** A step below this is a time daemon at work, and a job sits it out if that costs no more than two runs. */
const NUDGE = 3 * 60_000;

/** The search of one job, which remembers the times that must not repeat. */
export interface RepeatingSearch {
  next: Search;
  /** The first time after `from`, given the size of the step and the latest time that the job has dealt with. */
  afterSetBack(from: number, size: number, reached: number): number;
}

export function repeatingSearch(patterns: readonly Pattern[], zone: Zone): RepeatingSearch {
  const periodic = searchOf(patterns.filter(isPeriodic), zone);
  const fixed = searchOf(
    patterns.filter((pattern) => !isPeriodic(pattern)),
    zone,
  );
  let fixedFrom = -Infinity;
  const next: Search = (after) => Math.min(periodic(after), fixed(Math.max(after, fixedFrom)));
  return {
    next,
    afterSetBack(from, size, reached) {
      fixedFrom = Math.max(fixedFrom, reached);
      if (size >= CORRECTION || fixedFrom - from > 2 * CORRECTION) fixedFrom = -Infinity;
      const isNudge = size < NUDGE && reached - from < NUDGE && periodic(periodic(periodic(from))) > reached;
      return next(isNudge ? Math.max(from, reached) : from);
    },
  };
}

/** cron's wildcard jobs, whose minute or hour begins with `*`, are about how often and not about when. */
function isPeriodic(pattern: Pattern): boolean {
  return (['minute', 'hour'] as const).some((field) => {
    const [min, max] = BOUNDS[field];
    return pattern[field]?.some(({ from, to, step }) => from < min + step && to === max && from < to) ?? true;
  });
}
