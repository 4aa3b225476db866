import { checkOptions, rules } from '../../../index.js';
import { parse } from './parse.js';
import { BOUNDS, type FieldName, LAST, MONTHS, type Pattern, type Span, WEEKDAYS } from './pattern.js';
import type { TimeSpec } from './types.js';

/** Says a spec in English, with the values that `H` has for a job of this name. */
export function explain(spec: TimeSpec, options: { name?: string }): string;
/** Says a spec in English: `At 12:00 on the first Saturday of every month`. */
export function explain(spec: TimeSpec): string;
export function explain(spec: TimeSpec, options?: { name?: string }): string {
  // `specs.map(explain)` passes an index here.
  const given = typeof options === 'object' ? options : {};
  checkOptions('explain', given, { name: rules.text });
  return inWords(parse(spec, given.name));
}

export function inWords(patterns: Pattern[]): string {
  const text = patterns
    .map((pattern) => [timeOf(pattern), dateOf(pattern), pattern.zone && `(${pattern.zone.name})`])
    .map((parts) => parts.filter(Boolean).join(' '))
    .join('; and ');
  return text[0]!.toUpperCase() + text.slice(1);
}

function timeOf({ hour, minute, second }: Pattern): string {
  const [hours, minutes, seconds] = [hour, minute, second].map(singles);
  if (hours && minutes?.length === 1 && seconds?.length === 1) {
    const rest = `:${pad(minutes[0]!)}${seconds[0] === 0 ? '' : `:${pad(seconds[0]!)}`}`;
    return `at ${list(hours.map((value) => pad(value) + rest))}`;
  }
  const parts = [phrase('second', second), phrase('minute', minute), phrase('hour', hour)];
  if (seconds?.length === 1 && seconds[0] === 0) parts.shift();
  // "Every 5 minutes" needs no "of every hour".
  while (parts.length > 1 && /^every \w+$/.test(parts.at(-1)!) && parts.at(-2)!.startsWith('every')) parts.pop();
  return `${parts[0]!.startsWith('every') ? '' : 'at '}${parts.join(' of ')}`;
}

function dateOf(pattern: Pattern): string {
  const { year, month, weekday, week, hour, nearestWeekday } = pattern;
  const day = pattern.day ?? (week && [week]);
  const months = month ? phrase('month', month) : 'every month';
  const years = year ? ` in ${phrase('year', year)}` : '';
  if (day === undefined) {
    const days = weekday ? `on ${phrase('weekday', weekday)}` : hour ? 'every day' : '';
    return `${days}${month ? ` in ${months}` : ''}${years}`.trim();
  }
  const weeks = day.map(weekName);
  const isCounted = week ? !pattern.day : weekday && singles(weekday)?.length === 1;
  if (weekday && isCounted && weeks.every((each) => each !== undefined)) {
    return `on the ${list(weeks)} ${phrase('weekday', weekday)} of ${months}${years}`;
  }
  const which = week ? `the ${weekName(week)} ` : '';
  const condition = weekday ? `, if it is ${which}${phrase('weekday', weekday, 'or')}` : '';
  return `on ${nearestWeekday ? 'the weekday nearest ' : ''}${phrase('day', day)} of ${months}${years}${condition}`;
}

function weekName({ from, to, step }: Span): string | undefined {
  if (step !== 1 || to !== Math.min(from + 6, 31)) return undefined;
  return to === LAST ? 'last' : ['first', 'second', 'third', 'fourth', 'fifth'][(from - 1) / 7];
}

function phrase(field: FieldName, spans: readonly Span[] | undefined, joint = 'and'): string {
  if (spans === undefined) return `every ${field}`;
  const [min, max] = BOUNDS[field];
  const isCounted = field === 'hour' || field === 'minute' || field === 'second';
  const items = spans.map(({ from, to, step }) => {
    const range = from === to ? nameOf(field, from) : `${nameOf(field, from)} to ${nameOf(field, to)}`;
    if (step === 1 || from === to) return range;
    const every = `every ${ordinal(step)} ${field === 'weekday' ? 'day' : field}`;
    return isCounted && from === min && to === max ? every : `${every} from ${range}`;
  });
  const noun = singles(spans)?.length === 1 ? field : `${field}s`;
  return `${isCounted && !items[0]!.startsWith('every') ? `${noun} ` : ''}${list(items, joint)}`;
}

function nameOf(field: FieldName, value: number): string {
  if (field === 'month') return MONTHS[value - 1]!;
  if (field === 'weekday') return WEEKDAYS[value % 7]!;
  if (field !== 'day') return String(value);
  return value > 0 ? `the ${ordinal(value)}` : value === LAST ? 'the last day' : `the ${ordinal(-value)} last day`;
}

function singles(spans: readonly Span[] | undefined): number[] | undefined {
  return spans?.every(({ from, to }) => from === to) ? spans.map(({ from }) => from) : undefined;
}

function ordinal(value: number): string {
  const isTeen = Math.floor(value / 10) % 10 === 1;
  return `${value}${(isTeen ? undefined : ['th', 'st', 'nd', 'rd'][value % 10]) ?? 'th'}`;
}

function list(items: string[], joint = 'and'): string {
  return items.length === 1 ? items[0]! : `${items.slice(0, -1).join(', ')} ${joint} ${items.at(-1)}`;
}

function pad(value: number): string {
  return String(value).padStart(2, '0');
}
