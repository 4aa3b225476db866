import { DateTime, FixedOffsetZone } from 'luxon';
import { badArgument } from '../../../index.js';
import type { Instant } from '../spec/types.js';
import type { Zone } from './zone.js';

const EARLIEST = Date.UTC(1000, 0);
const LATEST = Date.UTC(10_000, 0, 2);

/** Reads an instant into milliseconds since 1970. */
export function millisOf(subject: string, instant: Instant, zone: Zone): number {
  const millis =
    typeof instant === 'string' ? readIso(instant, zone) : instant instanceof Date ? instant.getTime() : instant;
  if (typeof millis === 'number' && millis >= EARLIEST && millis < LATEST) return millis;
  const expected = 'a date that exists, in the years 1000 to 9999, such as 2048-07-03T08:32:45Z';
  throw badArgument(subject, expected, instant instanceof Date ? String(instant) : instant);
}

/** Reads an upper bound. Text with no time of day stands for the whole of its day, week or month. */
export function lastMillisOf(subject: string, instant: Instant, zone: Zone): number {
  const millis = millisOf(subject, instant, zone);
  const text = typeof instant === 'string' ? instant.trim().toUpperCase() : '';
  if (!/^[\dW-]+$/.test(text)) return millis;
  const unit = /W\d\d$/.test(text) ? 'week' : /^\d{4}-?\d\d$/.test(text) ? 'month' : 'day';
  const following = DateTime.fromISO(text, { zone: 'utc' }).plus({ [unit]: 1 });
  return zone.instantOf(following.toSeconds()) * 1000 - 1;
}

/** ISO 8601 with the zone's offset, and no fraction unless there is one. */
export function formatInstant(millis: number, zone: Zone): string {
  const minutes = zone.offsetAt(Math.floor(millis / 1000)) / 60;
  // ISO cannot write the seconds of an old local mean time.
  const fixed = FixedOffsetZone.instance(Number.isInteger(minutes) ? minutes : 0);
  return DateTime.fromMillis(millis, { zone: fixed }).toISO({ suppressMilliseconds: true })!;
}

// Local text is read as UTC and placed by our own rules: luxon's choice in a repeated hour depends on today's date.
function readIso(written: string, zone: Zone): number {
  const text = written.trim().toUpperCase().replace(/\s+/, 'T');
  if (!/^\d{4}-?[\dW]{2}/.test(text) || text.includes('[')) return NaN;
  const millis = DateTime.fromISO(text, { zone: 'utc' }).toMillis();
  if (Number.isNaN(millis) || /T.*[Z+-]/.test(text)) return millis;
  const local = Math.floor(millis / 1000);
  return millis + (zone.instantOf(local) - local) * 1000;
}
