/** The one meaning under the three spellings: a spec is a union of patterns, and a pattern's fields must all match. */
import { didYouMean } from '../../../support/suggest.js';
import type { Zone } from '../calendar/zone.js';
import { quote, SpecError } from './error.js';

export const FIELDS = ['year', 'month', 'day', 'weekday', 'hour', 'minute', 'second'] as const;
export type FieldName = (typeof FIELDS)[number];

/** A negative day counts from the end of the month. */
export interface Span {
  from: number;
  to: number;
  step: number;
}

/** A field that is absent matches anything. */
export interface Pattern extends Partial<Record<FieldName, readonly Span[]>> {
  /** The seven days of the month among which the weekday must fall, as for "the second Friday". */
  week?: Span;
  /** Each of the days stands for the nearest day from Monday to Friday in its month. */
  nearestWeekday?: boolean;
  /** The zone that the text itself named, which outranks any other. */
  zone?: Zone;
}

/** A value as it was written, and where. */
export interface Word {
  value: number | string;
  at: number | string;
}

export const LAST = -1;
export const MONTHS = 'January February March April May June July August September October November December'.split(
  ' ',
);
export const WEEKDAYS = 'Sunday Monday Tuesday Wednesday Thursday Friday Saturday'.split(' ');
export const BOUNDS: Record<FieldName, readonly [min: number, max: number]> = {
  year: [1000, 9999],
  month: [1, 12],
  day: [1, 31],
  weekday: [0, 7],
  hour: [0, 23],
  minute: [0, 59],
  second: [0, 59],
};

export function only(value: number): Span[] {
  return [{ from: value, to: value, step: 1 }];
}

/** The zone that every pattern names, if they name one and the same. */
export function zoneNamedBy(patterns: readonly Pattern[]): Zone | undefined {
  const zone = patterns[0]?.zone;
  return patterns.every((pattern) => pattern.zone === zone) ? zone : undefined;
}

/** Checks a range. An end that is absent is the field's own. */
export function spanOf(field: FieldName, from?: Word, to?: Word, step?: Word): Span {
  const [min, max] = BOUNDS[field];
  const span = { from: from ? valueOf(field, from) : min, to: to ? valueOf(field, to) : max, step: 1 };
  if (field === 'year' && span.from > span.to) {
    throw new SpecError(field, from!.at, `expected the earlier year first, found ${span.from} to ${span.to}`);
  }
  if (step === undefined) return span;
  span.step = numberIn(step);
  // Cron's `*/90` does not mean every 90 minutes, and its writer should be told.
  const most = max - min + 1;
  if (span.step >= 1 && span.step <= most) return span;
  throw new SpecError(field, step.at, `expected a step from 1 to ${most}, found ${shown(step)}`);
}

/** Checks one value, and gives its number. */
export function valueOf(field: FieldName, word: Word): number {
  const [min, max] = BOUNDS[field];
  const value = NAMES[field]?.get(String(word.value).trim().toLowerCase()) ?? numberIn(word);
  if (value === LAST || (value >= min && value <= max)) return value;
  const hint = typeof word.value === 'string' ? didYouMean(word.value, NAMES[field]?.keys() ?? []) : '';
  const expected = `${min} to ${max}${ALTERNATIVES[field] ?? ''}`;
  throw new SpecError(field, word.at, `expected ${expected}, found ${shown(word)}${hint && `.${hint}`}`);
}

export function isWeekdayName(text: string): boolean {
  return NAMES.weekday!.has(text);
}

function numberIn({ value }: Word): number {
  return /^\d+$/.test(String(value)) ? Number(value) : NaN;
}

function shown(word: Word): string {
  return typeof word.value === 'number' || numberIn(word) < 1e15 ? String(word.value) : quote(word.value);
}

function byName(names: string[], first: number): Map<string, number> {
  return new Map(
    names.flatMap((name, index) =>
      [name.slice(0, 3), name].map((each) => [each.toLowerCase(), first + index] as const),
    ),
  );
}

const NAMES: Partial<Record<FieldName, Map<string, number>>> = {
  month: byName(MONTHS, 1),
  weekday: byName(WEEKDAYS, 0),
  day: new Map([['last', LAST]]),
};

const ALTERNATIVES: Partial<Record<FieldName, string>> = {
  month: ' or jan to dec',
  weekday: ' or mon to sun',
  day: ' or last',
};
