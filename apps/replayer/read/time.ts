import { WhitebeamError } from '../../../index.js';
import { malformed } from '../tasks/task.js';

/** Whether 01/02/2024 has the day or the month first. */
export type DateOrder = 'dmy' | 'mdy';

const MONTHS = 'january february march april may june july august september october november december'.split(' ');
const MONTH_NUMBERS = new Map(
  MONTHS.flatMap((name, at) => [name, name.slice(0, 3), name.slice(0, 4)].map((key) => [key, at + 1])),
);
const DATE = /^(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? +)?(\d+|[a-z]+)[-/., ]+(\d+|[a-z]+)[-/., ]+(\d+)/;
const CLOCK = /(?:[t:_]|,? +)(\d\d?):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? *([ap]m)?/;
const ZONE = / *(?:z|utc?|gmt)? *(?:([+-])(\d\d?):?(\d\d)?)?(?: \(.*\))?$/;
const COMPACT =
  /^(19[7-9]\d|20\d\d)(0[1-9]|1[0-2])([0-3]\d)(?:[t _-]?([0-2]\d):?([0-5]\d)(?::?([0-6]\d)([.,]\d+|\d{3})?)?)?(| ?z| ?[+-][\d:]+)$/;
const MOMENT = new RegExp(DATE.source + CLOCK.source + ZONE.source);

/**
 * Reads a date and time, in UTC unless it has an offset, or a count since 1970 whose size tells its unit.
 * A date that could be two is an `ambiguous_date` error.
 */
export function parseTime(given: string, order?: DateOrder): number {
  const text = spellOut(given.trim().toLowerCase());
  const match = MOMENT.exec(text);
  if (match === null) return parseCount(text.replace(/[\xa0\u202f]/g, ' '), given, order);
  const [, first, second, third, hours, minutes, seconds = 0, fraction, half, sign, zoneHours, zoneMinutes = 0] = match;
  const [year, month, day] = readDate(first!, second!, third!, order, given);
  const hour = half ? (Number(hours) % 12) + (half === 'pm' ? 12 : 0) : Number(hours);
  const midnight = Date.UTC(year, month - 1, day);
  const isDate = month >= 1 && month <= 12 && day >= 1 && (day <= 28 || midnight < Date.UTC(year, month, 1));
  const isClock = Number(hours) < (half ? 13 : 24) && Number(minutes) < 60 && Number(seconds) <= 60;
  const isZone = !sign || (Number(zoneHours) < 24 && Number(zoneMinutes) < 60);
  if (!isDate || !isClock || !isZone) throw malformed('a date and time that exist', given);
  const offset = sign ? (sign === '-' ? -1 : 1) * (Number(zoneHours) * 60 + Number(zoneMinutes)) : 0;
  const whole = midnight + ((hour * 60 + Number(minutes) - offset) * 60 + Number(seconds)) * 1000;
  return fraction ? whole + Number(`0.${fraction}`) * 1000 : whole;
}

export function ambiguous(text: string, why: string): WhitebeamError {
  return new WhitebeamError('ambiguous_date', `the date ${JSON.stringify(text)} is ambiguous: ${why}`);
}

/** Puts the punctuation back in a time such as 20240314100000 or 20240314T100000Z, which no count could plausibly be. */
function spellOut(text: string): string {
  const [, year, month, day, hour, minute, second = '00', fraction, zone] = COMPACT.exec(text) ?? [];
  if (year === undefined) return text;
  if (hour === undefined) throw ambiguous(text, 'it could count seconds, or be a day with no time');
  return `${year}-${month}-${day}t${hour}:${minute}:${second}${fraction ? `.${fraction.replace(/^[.,]/, '')}` : ''}${zone}`;
}

function parseCount(text: string, given: string, order: DateOrder | undefined): number {
  if (/^\d+([.,]\d+)?$/.test(text)) {
    const count = Number(text.replace(',', '.'));
    return count < 1e11 ? count * 1000 : count < 1e14 ? count : count < 1e17 ? count / 1e3 : count / 1e6;
  }
  if (MOMENT.test(text)) return parseTime(text, order);
  if (/ [a-z]{3,5}$/.test(text) && MOMENT.test(text.replace(/ [a-z]+$/, ''))) {
    throw ambiguous(given, 'several zones can share an abbreviation; write an offset, such as +01:00');
  }
  throw malformed('a date and time, or seconds since 1970', given);
}

function readDate(
  a: string,
  b: string,
  c: string,
  order: DateOrder | undefined,
  given: string,
): [number, number, number] {
  const monthOf = (word: string): number => MONTH_NUMBERS.get(word) ?? Number(word);
  if (a.length === 4 && a < 'a') return [Number(a), monthOf(b), Number(c)];
  if (c.length !== 4 && (c.length !== 2 || (order === undefined && a < 'a' && b < 'a'))) {
    if (c.length !== 2) throw malformed('a year of four digits', given);
    throw ambiguous(given, `any of its numbers could be the year; ${ADVICE}`);
  }
  const year = c.length === 4 ? Number(c) : Number(c) + (Number(c) < 70 ? 2000 : 1900);
  if (a >= 'a') return [year, monthOf(a), Number(b)];
  if (b >= 'a') return [year, monthOf(b), Number(a)];
  const [x, y] = [Number(a), Number(b)];
  if (order === undefined && x <= 12 && y <= 12 && x !== y) {
    throw ambiguous(given, `the day or the month could be first; ${ADVICE}`);
  }
  return (order ?? (x > 12 ? 'dmy' : 'mdy')) === 'dmy' ? [year, y, x] : [year, x, y];
}

const ADVICE = 'set the date order (dateOrder, --date-order) to dmy or mdy';
