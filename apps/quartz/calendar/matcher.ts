/** The search on a calendar with no zone. A local time is the seconds since 1970 that a wall clock shows. */
import { BOUNDS, type FieldName, type Pattern, type Span } from '../spec/pattern.js';

export const DAY = 86_400;
const LAST_YEAR = BOUNDS.year[1];
const LENGTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];
const DAYS_BEFORE = LENGTHS.map((_, month) => LENGTHS.slice(0, month).reduce((sum, length) => sum + length, 0));
/** A bit every seven days. Multiplying by it repeats a week over a month. */
const WEEKS = 0x10204081;

/** One pattern, as bit masks of days and sorted times. */
export class Matcher {
  /** Such a pattern follows elapsed time through a change of the clocks, where another keeps to the wall. */
  readonly coversEveryHour: boolean;
  readonly #years: readonly Span[] | undefined;
  readonly #months: number;
  /** For each length of month from 28, and each weekday that it can begin on; bit 0 is the 1st. */
  readonly #days: number[];
  readonly #hours: readonly number[];
  readonly #minutes: readonly number[];
  readonly #seconds: readonly number[];

  constructor(pattern: Pattern) {
    this.#years = pattern.year;
    const weekdays = maskOf(valuesOf('weekday', pattern));
    this.#days = [28, 29, 30, 31].flatMap((length) => monthsOf(pattern, length, weekdays));
    // A month that never has the day is dropped, so that 30 February needs no search. Any other month begins on every
    // weekday within 40 years.
    const hasDay = (month: number): boolean => {
      const first = (LENGTHS[month]! - 28) * 7;
      return this.#days.slice(first, first + (month === 1 ? 14 : 7)).some((days) => days !== 0);
    };
    this.#months = maskOf(
      valuesOf('month', pattern)
        .map((month) => month - 1)
        .filter(hasDay),
    );
    this.#hours = valuesOf('hour', pattern);
    this.#minutes = valuesOf('minute', pattern);
    this.#seconds = valuesOf('second', pattern);
    this.coversEveryHour = this.#hours.length === 24;
  }

  /** The first match at or after a local time, or `Infinity`. */
  first(local: number): number {
    const today = Math.floor(local / DAY);
    const time = this.#firstTime(local - today * DAY);
    const day = this.#firstDay(time === undefined ? today + 1 : today);
    return day * DAY + (day === today ? time! : this.#firstTime(0)!);
  }

  #firstTime(from: number): number | undefined {
    for (const hour of this.#hours) {
      if ((hour + 1) * 3600 <= from) continue;
      for (const minute of this.#minutes) {
        const start = hour * 3600 + minute * 60;
        if (start + 60 <= from) continue;
        for (const second of this.#seconds) if (start + second >= from) return start + second;
      }
    }
    return undefined;
  }

  #firstDay(from: number): number {
    if (this.#months === 0) return Infinity;
    // The estimate is never too late.
    for (let year = 1970 + Math.floor((from - 2) / 365.2425); year <= LAST_YEAR; year++) {
      if (this.#years !== undefined && !this.#years.some((span) => holds(span, year))) continue;
      const newYear = firstDayOf(year);
      const leap = firstDayOf(year + 1) - newYear - 365;
      for (let month = 0; month < 12; month++) {
        if ((this.#months & (1 << month)) === 0) continue;
        const start = newYear + DAYS_BEFORE[month]! + (month > 1 ? leap : 0);
        const length = LENGTHS[month]! + (month === 1 ? leap : 0);
        if (start + length <= from) continue;
        const weekday = (((start + 4) % 7) + 7) % 7;
        const days = this.#days[(length - 28) * 7 + weekday]! & (-1 << Math.max(0, from - start));
        if (days !== 0) return start + 31 - Math.clz32(days & -days);
      }
    }
    return Infinity;
  }
}

function firstDayOf(year: number): number {
  const past = year - 1;
  return past * 365 + Math.floor(past / 4) - Math.floor(past / 100) + Math.floor(past / 400) - 719_162;
}

function holds({ from, to, step }: Span, year: number): boolean {
  return year >= from && year <= to && (year - from) % step === 0;
}

function valuesOf(field: Exclude<FieldName, 'year' | 'day'>, pattern: Pattern): readonly number[] {
  const [min, max] = BOUNDS[field];
  const size = field === 'weekday' ? 7 : max - min + 1;
  const values = new Set<number>();
  for (const { from, to, step } of pattern[field] ?? [{ from: min, to: max, step: 1 }]) {
    const end = to < from ? to + size : to;
    for (let value = from; value <= end; value += step) values.add(min + ((value - min) % size));
  }
  return [...values].sort((a, b) => a - b);
}

/** The matching days of a month of this length, for each weekday that it can begin on. */
function monthsOf({ day, week, nearestWeekday }: Pattern, length: number, weekdays: number): number[] {
  const days = daysOf(day, length);
  const inWeek = daysOf(week && [week], length);
  return [0, 1, 2, 3, 4, 5, 6].map((first) => {
    const onWeekday = Math.imul(((weekdays | (weekdays << 7)) >> first) & 0x7f, WEEKS);
    return (nearestWeekday ? offWeekends(days, length, first) : days) & inWeek & onWeekday;
  });
}

/** Moves Saturdays to Friday and Sundays to Monday, or the other way where that would leave the month. */
function offWeekends(days: number, length: number, firstWeekday: number): number {
  let moved = 0;
  for (let day = 0; day < length; day++) {
    if ((days & (1 << day)) === 0) continue;
    const weekday = (firstWeekday + day) % 7;
    if (weekday === 6) moved |= 1 << (day === 0 ? day + 2 : day - 1);
    else if (weekday === 0) moved |= 1 << (day === length - 1 ? day - 2 : day + 1);
    else moved |= 1 << day;
  }
  return moved;
}

function daysOf(spans: readonly Span[] | undefined, length: number): number {
  if (spans === undefined) return 2 ** length - 1;
  let mask = 0;
  for (const { from, to, step } of spans) {
    const first = from < 0 ? length + 1 + from : from;
    // `{30,last}` is empty in February, and does not wrap.
    const wraps = to > 0 && (from < 0 ? to < 31 : to < from);
    const end = to < 0 ? length + 1 + to : wraps ? to + 31 : to;
    for (let count = first; count <= end; count += step) {
      const day = count > 31 ? count - 31 : count;
      if (day >= 1 && day <= length) mask |= 1 << (day - 1);
    }
  }
  return mask;
}

function maskOf(bits: readonly number[]): number {
  return bits.reduce((mask, bit) => mask | (1 << bit), 0);
}
