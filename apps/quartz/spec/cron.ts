/** The cron spelling: which dialect a text is in, and so which of its fields is which. */
import { zoneOf } from '../calendar/zone.js';
import { type CronFields, patternsOfCron } from './cron-fields.js';
import { quote, SpecError } from './error.js';
import type { FieldName, Pattern } from './pattern.js';
import { isAny, type Piece } from './pieces.js';

const NICKNAMES = new Map([
  ['@yearly', '0 0 1 1 *'],
  ['@annually', '0 0 1 1 *'],
  ['@monthly', '0 0 1 * *'],
  ['@weekly', '0 0 * * 0'],
  ['@weekdays', '0 0 * * 1-5'],
  ['@weekends', '0 0 * * 0,6'],
  ['@daily', '0 0 * * *'],
  ['@midnight', '0 0 * * *'],
  ['@hourly', '0 * * * *'],
  ['@minutely', '* * * * *'],
  ['@secondly', '* * * * * *'],
]);

const UNIX: readonly FieldName[] = ['minute', 'hour', 'day', 'month', 'weekday', 'year'];
const WITH_SECONDS: readonly FieldName[] = ['second', ...UNIX];

/** `name` decides the values of `H`. Without one, the fields themselves do. */
export function parseCron(text: string, name?: string): Pattern[] {
  const prefix = /^\s*(?:cron_)?tz\s*=\s*(["']?)([^\s"']*)\1/i.exec(text);
  // Blanked, not cut, so that positions in errors are those of the user's text.
  const rest = prefix ? text.slice(prefix[0].length).padStart(text.length) : text;
  const zone = prefix ? zoneOf(prefix[2]) : undefined;
  const fields = fieldsOf(rest);
  const seed = name ?? rest.trim().toLowerCase().replace(/\s+/g, ' ');
  return patternsOfCron(fields, seed).map((pattern) => (zone ? { ...pattern, zone } : pattern));
}

function fieldsOf(text: string): CronFields {
  if (/^\s*(?:@every|rate\s*\()/i.test(text)) {
    throw new SpecError('spec', text.search(/\S/) + 1, `${quote(text.trim())} is an interval: use applyInterval`);
  }
  const aws = /^(\s*cron\s*\()(.*)\)\s*$/is.exec(text);
  const pieces = piecesOf(aws ? ' '.repeat(aws[1]!.length) + aws[2]! : text);
  if (pieces.length === 1 && pieces[0]!.value.startsWith('@')) return fieldsOf(spelledOut(pieces[0]!));

  const [least, most] = aws ? [6, 6] : [5, 7];
  if (pieces.length < least || pieces.length > most) {
    const expected = aws ? "AWS's 6 cron fields" : '5 to 7 cron fields, or a spec in braces';
    const problem = `expected ${expected}; found ${pieces.length} in ${quote(text.trim())}`;
    throw new SpecError('spec', pieces[most]?.at ?? text.trimEnd().length + 1, problem);
  }
  if (aws || isAwsOrder(pieces)) return { ...assign(UNIX, pieces), sunday: 1 };
  const endsInYear = pieces.length === 6 && /^\d{4}/.test(pieces[5]!.value);
  const fields = assign(pieces.length === 5 || endsInYear ? UNIX : WITH_SECONDS, pieces);
  if (pieces.length === 7) refuseDoubtfulWeekday(fields);
  return fields;
}

/** Space beside a comma, dash, slash or hash does not end a field. */
function piecesOf(text: string): Piece[] {
  return [...text.matchAll(/(?:[,/#-]\s*|(?<=\S)\s+(?=[,/#-])|\S)+/g)].map((match) => ({
    value: match[0].toLowerCase(),
    at: match.index + 1,
  }));
}

function spelledOut({ value, at }: Piece): string {
  const text = NICKNAMES.get(value);
  if (text !== undefined) return text;
  throw new SpecError('spec', at, `expected one of ${[...NICKNAMES.keys()].join(', ')}, found ${quote(value)}`);
}

/** AWS requires a `?` for the day or the weekday. With seconds first, that would be the hour or the month. */
function isAwsOrder(pieces: Piece[]): boolean {
  const marked = pieces.flatMap(({ value }, index) => (value === '?' ? [UNIX[index]] : []));
  return pieces.length === 6 && marked.length > 0 && marked.every((field) => field === 'day' || field === 'weekday');
}

function assign(order: readonly FieldName[], pieces: Piece[]): CronFields {
  const byName = Object.fromEntries(pieces.map((piece, index) => [order[index]!, piece] as const));
  return { ...byName, sunday: 0 } as CronFields;
}

/** Seven fields with `?` for the day are Java Quartz's manner, where Sunday is 1. Other readers take 1 for Monday. */
function refuseDoubtfulWeekday({ day, weekday }: CronFields): void {
  const days = weekday.value.replace(/[#/]\s*\d+/g, '');
  if (day.value !== '?' || isAny(weekday) || !/[1-7]/.test(days) || days.includes('0')) return;
  const problem = `expected names such as MON-FRI, found ${quote(weekday.value)}: 1 is Sunday in Java Quartz, but Monday in cron`;
  throw new SpecError('weekday', weekday.at, problem);
}
