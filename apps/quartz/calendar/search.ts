import type { Pattern } from '../spec/pattern.js';
import { DAY, Matcher } from './matcher.js';
import type { Zone } from './zone.js';

/** Gives the first time strictly after another, both in milliseconds since 1970, or `Infinity` if there is none. */
export type Search = (after: number) => number;

export function searchOf(patterns: readonly Pattern[], zone: Zone): Search {
  const members = patterns.map((pattern) => ({ matcher: new Matcher(pattern), zone: pattern.zone ?? zone }));
  return (after) => {
    const from = Math.floor(after / 1000) + 1;
    let first = Infinity;
    for (const member of members) first = Math.min(first, firstInstant(member.matcher, member.zone, from));
    return first * 1000;
  };
}

/** Supposes that the offset holds until the next local match, and starts again from any transition on the way. */
function firstInstant(matcher: Matcher, zone: Zone, from: number): number {
  // A second before, so that a gap which ends exactly at `from` is seen.
  let seen = from - 1;
  for (;;) {
    const offset = zone.offsetAt(seen);
    const local = matcher.first(from + offset);
    const instant = local - offset;
    const horizon = Math.min(instant, from + DAY);
    const transition = zone.transitionIn(seen, horizon);

    if (transition !== undefined) {
      const isInGap = local < transition.at + transition.after;
      if (isInGap && !matcher.coversEveryHour) return transition.at;
      seen = from = transition.at;
    } else if (instant === Infinity) {
      return Infinity;
    } else if (instant > horizon) {
      // No two offsets are two days apart, so the transitions that this leaps over cannot matter.
      seen = from = Math.max(horizon, instant - 2 * DAY);
    } else {
      const last = matcher.coversEveryHour ? undefined : zone.transitionIn(instant - DAY, instant);
      const repeatEnd = last === undefined ? instant : last.at + last.before - last.after;
      if (instant >= repeatEnd) return instant;
      seen = from = repeatEnd;
    }
  }
}
