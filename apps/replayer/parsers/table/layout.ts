import { hasCode } from '../../../../index.js';
import { type FieldMap, type Part, PARTS, simplify, USUAL_NAMES } from '../../read/fields.js';
import type { Log, Place } from '../../read/log.js';
import { ambiguous } from '../../read/time.js';

/** Where each part of a request is, among the named values of a record: a row, or a JSON object laid flat. */
export interface Layout {
  /** As they are written. */
  readonly names: readonly string[];
  readonly places: Partial<Record<Part, number>>;
  /** Whether `settleTime` has seen a record. */
  isSettled: boolean;
}

/** As seconds since 1970 this is 1973. A smaller number is an offset or a duration. */
export const LEAST_MOMENT = 1e8;
/** In nginx and others these say how long a request took. */
const DURATIONS = new Set(['requesttime']);

/** Places the parts by the names alone. A part that the user's map names is looked for nowhere else. */
export function layoutOf(names: readonly string[], map: FieldMap = {}): Layout {
  const simple = names.map(simplify);
  const places: Layout['places'] = {};
  for (const part of PARTS) {
    const name = map[part];
    const at = name === undefined ? -1 : names.includes(name) ? names.indexOf(name) : simple.indexOf(simplify(name));
    if (at >= 0) places[part] = at;
  }
  const mapped = new Set(Object.values(places));
  for (const part of PARTS.filter((one) => map[one] === undefined)) {
    const at = USUAL_NAMES[part].map((name) => simple.indexOf(name)).find((found) => found >= 0 && !mapped.has(found));
    if (at !== undefined) places[part] = at;
  }
  return { names, places, isSettled: map.time !== undefined };
}

/**
 * Checks the place of the time against a record, as a name such as `time` or `request_time` may be a duration's. If it
 * holds a small number and another field holds a moment, that one is the time.
 */
export function settleTime(log: Log, place: Place, layout: Layout, values: readonly unknown[]): void {
  const { names, places } = layout;
  const text = (at: number | undefined): string => textOf(values[at ?? -1]);
  const stamp = text(places.time);
  const isSmall = /^\d*[.,]?\d+$/.test(stamp) && Number(stamp.replace(',', '.')) < LEAST_MOMENT;
  const isClock = /^\d{6}$/.test(stamp) && places.date !== undefined && places.date !== places.time;
  if (places.time !== undefined && (!isSmall || isClock)) return void (layout.isSettled = true);

  const simple = names.map(simplify);
  const usual = USUAL_NAMES.time.map((name) => simple.indexOf(name)).find((at) => isMoment(log, text(at)));
  const found = usual ?? names.findIndex((_, at) => /\d:\d\d/.test(text(at)) && isMoment(log, text(at)));
  if (found >= 0) {
    places.time = found;
    if (usual === undefined) log.warn(place, `the time is taken from "${names[found]}", which holds a date`);
  } else if (places.time !== undefined && DURATIONS.has(simple[places.time]!)) {
    throw ambiguous(stamp, `"${names[places.time]}" may be how long a request took; ${nameIt('time')}`);
  } else if (
    places.time !== undefined &&
    !simple[places.time]!.endsWith('ms') &&
    /^[3-5]\d{4}([.,]\d+)?$/.test(stamp)
  ) {
    throw ambiguous(stamp, "it could count seconds, or a spreadsheet's days; save the column as dates and times");
  }
  layout.isSettled = places.time !== undefined;
}

/** The advice for a part that was not found. */
export function nameIt(part: Part): string {
  return `name the field that holds it (fields, --field ${part}=NAME)`;
}

/** A value as text. Logs write a dash for one that is absent. */
export function textOf(value: unknown): string {
  const text = typeof value === 'string' ? value.trim() : typeof value === 'number' ? String(value) : '';
  return text === '-' ? '' : text;
}

function isMoment(log: Log, text: string): boolean {
  try {
    return text !== '' && log.parseTime(text) >= LEAST_MOMENT * 1000;
  } catch (error) {
    return hasCode(error, 'ambiguous_date');
  }
}
