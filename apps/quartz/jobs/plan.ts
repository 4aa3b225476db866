/** Turns what a user asked for into a checked plan. Nothing here touches a scheduler, so bad input cannot harm one. */
import { checkOptions, checkValue, type Rule, rules, WhitebeamError } from '../../../index.js';
import { formatInstant, millisOf } from '../calendar/instant.js';
import { DAY } from '../calendar/matcher.js';
import { type Search, searchOf } from '../calendar/search.js';
import { type Zone, zoneOf } from '../calendar/zone.js';
import { inWords } from '../spec/explain.js';
import { parse } from '../spec/parse.js';
import { FIELDS, type Pattern } from '../spec/pattern.js';
import type { Instant, TimeSpec } from '../spec/types.js';
import type { Action, JobOptions } from './types.js';

/** When a job is due, in milliseconds since 1970. */
export interface Trigger {
  first: number;
  /** Absent from a one-off job. */
  next?: Search;
  /** It counts elapsed time, so setting the system's clock does not move it. */
  steady: boolean;
  words: string;
}

export type TriggerMaker = (now: number, zone: Zone, start: number | undefined) => Trigger;

export interface Plan extends Trigger, Required<Omit<JobOptions, 'name' | 'zone' | 'start' | 'end' | 'signal'>> {
  action: Action;
  name: string | undefined;
  signal: AbortSignal | undefined;
  zone: Zone;
  end: number;
  madeAt: number;
}

export function planOf(make: TriggerMaker, action: Action, options: JobOptions, now: number, home: Zone): Plan {
  checkValue('The job', action, actionRule);
  checkOptions('The job', options, jobRules);
  const { name, signal, overlap = 'allow', missed = 'once', grace = 1000, jitter = 0 } = options;
  const { timeout = Infinity, maxRuns = Infinity } = options;
  signal?.throwIfAborted();
  const zone = options.zone === undefined ? home : zoneOf(options.zone);
  const start = options.start === undefined ? undefined : millisOf('start', options.start, zone);
  const end = options.end === undefined ? Infinity : millisOf('end', options.end, zone);

  const { first, next, steady, words } = make(now, zone, start);
  if (first === Infinity || first > end || first < (start ?? first) || end < now - grace) {
    const bounds = first === Infinity && start === undefined ? 'in the future' : 'between its start and its end';
    throw new WhitebeamError('unforeseeable_future', `There is no such time ${bounds}: ${words}`);
  }
  if (missed === 'skip' && first < now - grace) {
    throw new WhitebeamError('in_the_past', `${formatInstant(first, zone)} has passed, and missed runs are skipped`);
  }
  const trigger = { first, next, steady, words };
  return { action, name, signal, zone, end, overlap, missed, grace, jitter, timeout, maxRuns, madeAt: now, ...trigger };
}

export function after(delay: number): TriggerMaker {
  checkValue('applyAfter: the delay', delay, durationFrom(0));
  return (now) => ({ first: now + delay, steady: true, words: `Once, after ${delay} ms` });
}

export function every(period: number): TriggerMaker {
  checkValue('applyInterval: the interval', period, durationFrom(1));
  return (now, _zone, start) => {
    const anchor = start ?? now + period;
    // From the anchor each time, so that neither lateness nor rounding adds up.
    const next: Search = (time) => {
      const count = Math.max(0, Math.floor((time - anchor) / period) + 1);
      return anchor + (anchor + count * period > time ? count : count + 1) * period;
    };
    return { first: anchor >= now ? anchor : next(now), next, steady: true, words: `Every ${period} ms` };
  };
}

export function matching(spec: TimeSpec): TriggerMaker {
  const patterns = parse(spec);
  return (now, zone, start = -Infinity) => {
    const next = searchOf(patterns, zone);
    return { first: next(Math.max(now, start - 1)), next, steady: false, words: inWords(patterns) };
  };
}

export function at(when: Instant | TimeSpec): TriggerMaker {
  const once = (first: number, words: string): Trigger => ({ first, steady: false, words });
  if (when instanceof Date || typeof when === 'number' || (typeof when === 'string' && /^\s*\d{4}/.test(when))) {
    return (_now, zone) => {
      const first = millisOf('applyAt: the time', when, zone);
      return once(first, `Once, at ${formatInstant(first, zone)}`);
    };
  }
  const time = typeof when === 'string' ? /^\s*(\d\d?):(\d\d)(?::(\d\d))?\s*$/.exec(when) : null;
  const patterns = parse(
    time ? { hour: Number(time[1]), minute: Number(time[2]), second: Number(time[3] ?? 0) } : when,
  );
  return (now, zone, start = -Infinity) => {
    const first = searchOf(patterns, zone)(searchStart(patterns, now, zone) ?? Math.max(now, start - 1));
    return once(first, first === Infinity ? inWords(patterns) : `Once, at ${formatInstant(first, zone)}`);
  };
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

export function durationFrom(least: number): Rule {
  return {
    expected: `a number of milliseconds, from ${least} to 1e14`,
    test: (value) => typeof value === 'number' && value >= least && value <= 1e14,
  };
}

const actionRule: Rule = {
  expected: 'a function, or { to, message }',
  test: (value) =>
    typeof value === 'function' ||
    (rules.object.test(value) && 'message' in (value as object) && Boolean((value as { to?: unknown }).to)),
};

const jobRules = {
  name: rules.text,
  zone: rules.text,
  overlap: rules.oneOf('allow', 'skip', 'queue', 'replace'),
  missed: rules.oneOf('once', 'skip', 'all'),
  grace: rules.duration,
  jitter: durationFrom(0),
  timeout: rules.duration,
  start: rules.anything,
  end: rules.anything,
  maxRuns: rules.limit,
  signal: rules.signal,
};
