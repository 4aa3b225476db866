/** The cron spelling: `[second] minute hour day month weekday`, or a nickname such as `@daily`. */
import { quote, SpecError } from './error.js';
import { type FieldName, LAST, only, type Pattern, type Span, spanOf, valueOf } from './pattern.js';

interface Piece {
  value: string;
  at: number;
}

const NICKNAMES = new Map([
  ['@yearly', '0 0 1 1 *'],
  ['@annually', '0 0 1 1 *'],
  ['@monthly', '0 0 1 * *'],
  ['@weekly', '0 0 * * 0'],
  ['@daily', '0 0 * * *'],
  ['@midnight', '0 0 * * *'],
  ['@hourly', '0 * * * *'],
]);

export function parseCron(text: string): Pattern[] {
  // Space beside a comma, dash, slash or hash does not end a field.
  const fields = [...text.matchAll(/(?:[,/#-]\s*|\s+(?=[,/#-])|\S)+/g)].map((match): Piece => ({
    value: match[0].toLowerCase(),
    at: match.index + 1,
  }));
  if (fields.length === 1 && fields[0]!.value.startsWith('@')) return parseCron(spelledOut(fields[0]!));
  if (fields.length < 5 || fields.length > 6) {
    const problem = `expected 5 or 6 cron fields, or a spec in braces; found ${fields.length} in ${quote(text)}`;
    throw new SpecError('spec', fields[6]?.at ?? text.trimEnd().length + 1, problem);
  }
  const [minute, hour, day, month, weekday] = fields.slice(-5) as [Piece, Piece, Piece, Piece, Piece];
  const second = fields.length === 6 ? spansOf('second', fields[0]!) : only(0);
  const time = { second, minute: spansOf('minute', minute), hour: spansOf('hour', hour) };
  const days = spansOf('day', day);
  const base = { ...time, month: spansOf('month', month) };
  // Cron runs when the day or the weekday matches, which is a union of patterns that each restrict one.
  const choices = [...(days ? [{ day: days }] : []), ...weekdayChoices(weekday)];
  return choices.length === 0 ? [base] : choices.map((choice) => ({ ...base, ...choice }));
}

function spelledOut({ value, at }: Piece): string {
  const text = NICKNAMES.get(value);
  if (text !== undefined) return text;
  throw new SpecError('spec', at, `expected one of ${[...NICKNAMES.keys()].join(', ')}, found ${quote(value)}`);
}

function spansOf(field: FieldName, piece: Piece): Span[] | undefined {
  return isAny(piece) ? undefined : split(piece, ',').map((item) => itemOf(field, item));
}

function itemOf(field: FieldName, item: Piece): Span {
  const back = field === 'day' ? /^l\s*(?:-\s*([12]?\d|30))?$/.exec(item.value) : null;
  if (back) return only(LAST - Number(back[1] ?? 0))[0]!;
  const [range, step] = pair(field, item, '/');
  if (isAny(range)) return spanOf(field, undefined, undefined, step);
  const [from, to] = pair(field, range, '-');
  if (field === 'day' && to?.value === 'l') to.value = 'last';
  return spanOf(field, from, to ?? (step ? undefined : from), step);
}

/** `fri#2` is a Friday among days 8 to 14, and `friL` one among the last seven. */
function weekdayChoices(piece: Piece): Pattern[] {
  if (isAny(piece)) return [];
  const plain: Span[] = [];
  const counted: Pattern[] = [];
  for (const item of split(piece, ',')) {
    const [name, nth] = pair('weekday', { ...item, value: item.value.replace(/(?<=[^#\s])l$/, '#l') }, '#');
    if (nth === undefined) plain.push(itemOf('weekday', item));
    else counted.push({ weekday: only(valueOf('weekday', name)), day: [weekOf(nth)] });
  }
  return plain.length > 0 ? [{ weekday: plain }, ...counted] : counted;
}

function weekOf({ value, at }: Piece): Span {
  if (value === 'l') return { from: LAST - 6, to: LAST, step: 1 };
  if (!/^[1-5]$/.test(value)) throw new SpecError('weekday', at, `expected 1 to 5 or L after #, found ${quote(value)}`);
  return { from: Number(value) * 7 - 6, to: Math.min(Number(value) * 7, 31), step: 1 };
}

function isAny({ value }: Piece): boolean {
  return value === '*' || value === '?';
}

function pair(field: FieldName, piece: Piece, mark: string): [Piece, Piece | undefined] {
  const [first, second, third] = split(piece, mark);
  if (third) throw new SpecError(field, third.at - 1, `expected one "${mark}" at most, found ${quote(piece.value)}`);
  return [first!, second];
}

function split({ value, at }: Piece, mark: string): Piece[] {
  return value.split(mark).map((part) => {
    const piece = { value: part.trim(), at: at + part.length - part.trimStart().length };
    at += part.length + 1;
    return piece;
  });
}
