import { checkOptions, checkValue, defaultRuntime, type InRuntime, type Rule, rules } from '../../../index.js';
import { parse } from '../spec/parse.js';
import { zoneNamedBy } from '../spec/pattern.js';
import type { Instant, TimeSpec } from '../spec/types.js';
import { millisOf } from './instant.js';
import { searchOf } from './search.js';
import { zoneOf } from './zone.js';

/** Where a spec's times are local to, and whose clock says what time it is. */
export interface CalendarOptions extends InRuntime {
  /** An IANA name; the system's zone by default. A `CRON_TZ=` in the spec outranks it. */
  zone?: string;
  /** A job's name, which decides the values of cron's `H`. */
  name?: string;
}

/** Which times to sample. */
export interface SampleOptions extends CalendarOptions {
  /** The times are strictly after this; now by default. */
  after?: Instant;
}

/** A spec that has been read once, to be asked many times. */
export interface Calendar {
  /** The first time strictly after `after`, which is now by default; `undefined` if there is none. */
  next(after?: Instant): Date | undefined;
}

/** The coming times of a spec. */
export interface Sample {
  times: Date[];
  /** The future ran out before there were as many as were asked for. */
  exhausted: boolean;
}

/** Reads a spec, or throws a `SpecError`. It starts nothing. */
export function createCalendar(spec: TimeSpec, options: CalendarOptions = {}): Calendar {
  checkOptions('createCalendar', options, calendarRules);
  const home = zoneOf(options.zone);
  const patterns = parse(spec, options.name);
  const zone = zoneNamedBy(patterns) ?? home;
  const search = searchOf(patterns, zone);
  return {
    next(after = (options.runtime ?? defaultRuntime()).clock.now()) {
      const time = search(millisOf('after', after, zone));
      return time === Infinity ? undefined : new Date(time);
    },
  };
}

/** The next `count` times of a spec. It starts nothing. */
export function sample(spec: TimeSpec, count: number = 1, options: SampleOptions = {}): Sample {
  checkValue('sample: the count', count, countRule);
  checkOptions('sample', options, { ...calendarRules, after: rules.anything });
  const { after, ...rest } = options;
  const calendar = createCalendar(spec, rest);
  const times: Date[] = [];
  for (let time = calendar.next(after); time !== undefined && times.length < count; time = calendar.next(time)) {
    times.push(time);
  }
  return { times, exhausted: times.length < count };
}

const calendarRules = { zone: rules.text, name: rules.text, runtime: rules.object };
const countRule: Rule = {
  expected: 'a whole number from 0 to 1,000,000',
  test: (value) => rules.count.test(value) && (value as number) <= 1_000_000,
};
