/** The four ways to say when a job is due. */
import { checkValue, type Rule } from '../../../index.js';
import { formatInstant, millisOf } from '../calendar/instant.js';
import { DAY } from '../calendar/matcher.js';
import { type Search, searchOf } from '../calendar/search.js';
import { repeatingSearch, type RepeatingSearch } from '../calendar/set-back.js';
import type { Zone } from '../calendar/zone.js';
import { inWords } from '../spec/explain.js';
import { parse } from '../spec/parse.js';
import { FIELDS, type Pattern, zoneNamedBy } from '../spec/pattern.js';
import type { Instant, TimeSpec } from '../spec/types.js';

/** When a job is due, in milliseconds since 1970. */
export interface Trigger {
  first: number;
  /** Absent from a one-off job. */
  next?: Search;
  /** Gives the job's time anew after the clock was set back. Absent if that time does not depend on the date. */
  afterSetBack?: RepeatingSearch['afterSetBack'];
  /** It counts elapsed time, so setting the system's clock does not move it. */
  steady: boolean;
  words: string;
}

/** Takes the job's name. The zone comes before the trigger, since the job's bounds are read in it. */
export type TriggerMaker = (name: string | undefined) => {
  zone?: Zone;
  make: (now: number, zone: Zone, start: number | undefined) => Trigger;
};

export function after(delay: number): TriggerMaker {
  checkValue('applyAfter: the delay', delay, durationFrom(0));
  return () => ({ make: (now) => ({ first: now + delay, steady: true, words: `Once, after ${delay} ms` }) });
}

export function every(period: number): TriggerMaker {
  checkValue('applyInterval: the interval', period, durationFrom(1));
  return () => ({
    make(now, _zone, start) {
      const anchor = start ?? now + period;
      // From the anchor each time, so that neither lateness nor rounding adds up.
      const next: Search = (time) => {
        const count = Math.max(0, Math.floor((time - anchor) / period) + 1);
        return anchor + (anchor + count * period > time ? count : count + 1) * period;
      };
      return { first: anchor >= now ? anchor : next(now), next, steady: true, words: `Every ${period} ms` };
    },
  });
}

export function matching(spec: TimeSpec): TriggerMaker {
  return bySpec(spec, (patterns, now, zone, start) => {
    const search = repeatingSearch(patterns, zone);
    return { first: search.next(Math.max(now, start - 1)), ...search, steady: false, words: inWords(patterns) };
  });
}

export function at(when: Instant | TimeSpec): TriggerMaker {
  if (when instanceof Date || typeof when === 'number' || (typeof when === 'string' && /^\s*\d{4}/.test(when))) {
    return () => ({ make: (_now, zone) => once(millisOf('applyAt: the time', when, zone), zone) });
  }
  const time = typeof when === 'string' ? /^\s*(\d\d?):(\d\d)(?::(\d\d))?\s*$/.exec(when) : null;
  const spec = time ? { hour: Number(time[1]), minute: Number(time[2]), second: Number(time[3] ?? 0) } : when;
  return bySpec(spec, (patterns, now, zone, start) => {
    const search = searchOf(patterns, zone);
    const first = search(searchStart(patterns, now, zone) ?? Math.max(now, start - 1));
    if (first === Infinity) return { first, steady: false, words: inWords(patterns) };
    return { ...once(first, zone), afterSetBack: search };
  });
}

export function onceInWords(time: number, zone: Zone): string {
  return `Once, at ${formatInstant(time, zone)}`;
}

export function durationFrom(least: number): Rule {
  return {
    expected: `a number of milliseconds, from ${least} to 1e14`,
    test: (value) => typeof value === 'number' && value >= least && value <= 1e14,
  };
}

function bySpec(
  spec: TimeSpec,
  make: (patterns: Pattern[], now: number, zone: Zone, start: number) => Trigger,
): TriggerMaker {
  return (name) => {
    const patterns = parse(spec, name);
    return { zone: zoneNamedBy(patterns), make: (now, zone, start = -Infinity) => make(patterns, now, zone, start) };
  };
}

function once(first: number, zone: Zone): Trigger {
  return { first, steady: false, words: onceInWords(first, zone) };
}

/** A time today, or a full date and time, means that moment even if it has passed. */
function searchStart([pattern, ...others]: Pattern[], now: number, zone: Zone): number | undefined {
  const shape = FIELDS.map((field) => {
    const spans = pattern![field];
    return spans === undefined ? '*' : spans.length === 1 && spans[0]!.from === spans[0]!.to ? '1' : 'n';
  }).join('');
  if (others.length > 0) return undefined;
  if (shape === '111*111') return Date.UTC(pattern!.year![0]!.from - 1, 0);
  if (shape !== '****111') return undefined;
  const second = Math.floor(now / 1000);
  return zone.instantOf(Math.floor((second + zone.offsetAt(second)) / DAY) * DAY) * 1000 - 1;
}
