/** What the fields of cron text mean, once it is known which is which. */
import { createHash } from 'node:crypto';
import { quote, SpecError } from './error.js';
import { BOUNDS, type FieldName, LAST, only, type Pattern, type Span, spanOf } from './pattern.js';
import { isAny, pair, type Piece, split } from './pieces.js';

export interface CronFields extends Record<'minute' | 'hour' | 'day' | 'month' | 'weekday', Piece> {
  second?: Piece;
  year?: Piece;
  /** The number that the dialect gives to Sunday. */
  sunday: 0 | 1;
}

/** Where a bare `H` falls: on a day that every month has, and on no weekday twice. */
const HASH_RANGES: Partial<Record<FieldName, Span>> = {
  day: { from: 1, to: 28, step: 1 },
  weekday: { from: 0, to: 6, step: 1 },
};

export function patternsOfCron(fields: CronFields, seed: string): Pattern[] {
  const spansOf = (field: FieldName, piece: Piece | undefined): Span[] | undefined =>
    piece === undefined || isAny(piece) ? undefined : split(piece, ',').map((item) => itemOf(field, item, seed));
  const { weekday, sunday } = fields;
  const needsBoth = weekday.value.startsWith('+');

  const second = fields.second ? spansOf('second', fields.second) : only(0);
  const time = { second, minute: spansOf('minute', fields.minute), hour: spansOf('hour', fields.hour) };
  const days = dayChoices(fields.day, seed);
  const month = spansOf('month', fields.month);
  const weekdays = weekdayChoices(
    needsBoth ? { value: weekday.value.slice(1), at: weekday.at + 1 } : weekday,
    sunday,
    seed,
  );
  const base = { ...time, month, year: spansOf('year', fields.year) };

  // Cron runs when the day or the weekday matches, which is a union of patterns that each restrict one.
  const choices =
    needsBoth && days.length > 0 && weekdays.length > 0
      ? days.flatMap((day) => weekdays.map((each) => ({ ...day, ...each })))
      : [...days, ...weekdays];
  return choices.length === 0 ? [base] : choices.map((choice) => ({ ...base, ...choice }));
}

/** `15W` is the working day nearest to the 15th, and `LW` the one nearest to the last day. */
function dayChoices(piece: Piece, seed: string): Pattern[] {
  if (isAny(piece)) return [];
  const plain: Span[] = [];
  const moved: Span[] = [];
  for (const item of split(piece, ',')) {
    const isMoved = /.w$/.test(item.value);
    const span = itemOf('day', isMoved ? { ...item, value: item.value.slice(0, -1) } : item, seed);
    if (isMoved && span.from !== span.to) {
      throw new SpecError('day', item.at, `expected one day before W, as in 15W or LW, found ${quote(item.value)}`);
    }
    (isMoved ? moved : plain).push(span);
  }
  return [{ day: plain }, { day: moved, nearestWeekday: true }].filter(({ day }) => day.length > 0);
}

/** `fri#2` is a Friday among days 8 to 14, and `friL` one among the last seven. */
function weekdayChoices(piece: Piece, sunday: 0 | 1, seed: string): Pattern[] {
  if (isAny(piece)) return [];
  const plain: Span[] = [];
  const byWeek = new Map<string, { weekday: Span[]; week: Span }>();
  for (const item of split(piece, ',')) {
    // Alone, L is the last day of the week.
    const value = item.value === 'l' ? 'sat' : item.value.replace(/(?<=[^#\s])l$/, '#l');
    const [days, nth] = pair('weekday', { ...item, value }, '#');
    const span = itemOf('weekday', sunday === 1 ? countedFromZero(days) : days, seed);
    if (nth === undefined) plain.push(span);
    else if (byWeek.has(nth.value)) byWeek.get(nth.value)!.weekday.push(span);
    else byWeek.set(nth.value, { weekday: [span], week: weekOf(nth) });
  }
  return [...(plain.length > 0 ? [{ weekday: plain }] : []), ...byWeek.values()];
}

/** Renumbers AWS's weekdays. A step with no end stops at Saturday there, where ours would reach Sunday as 7. */
function countedFromZero({ value, at }: Piece): Piece {
  const renumbered = value.replace(/(?<![/\d]\s*)\d+/g, (digits, offset: number) => {
    if (Number(digits) >= 1 && Number(digits) <= 7) return String(Number(digits) - 1);
    throw new SpecError('weekday', at + offset, `expected 1 (Sunday) to 7 in AWS's order of fields, found ${digits}`);
  });
  return { value: renumbered.replace(/^(\d|[a-z]{3,})\s*\//, '$1-6/'), at };
}

function weekOf({ value, at }: Piece): Span {
  if (value === 'l') return { from: LAST - 6, to: LAST, step: 1 };
  if (!/^[1-5]$/.test(value)) throw new SpecError('weekday', at, `expected 1 to 5 or L after #, found ${quote(value)}`);
  return { from: Number(value) * 7 - 6, to: Math.min(Number(value) * 7, 31), step: 1 };
}

function itemOf(field: FieldName, item: Piece, seed: string): Span {
  const back = field === 'day' ? /^l\s*(?:-\s*([12]?\d|30))?$/.exec(item.value) : null;
  if (back) return only(LAST - Number(back[1] ?? 0))[0]!;
  const [range, step] = pair(field, item, '/');
  if (field !== 'year' && /^h(?:\(.*\))?$/.test(range.value)) return hashed(field, range, step, seed);
  if (isAny(range) || (range.value === '' && step)) {
    const span = spanOf(field, undefined, undefined, step);
    // The first year that we know is no natural start, so a step gives the years that it divides.
    return field === 'year' ? { ...span, from: Math.ceil(span.from / span.step) * span.step } : span;
  }
  const [from, to] = pair(field, range, '-');
  if (field === 'day' && to?.value === 'l') to.value = 'last';
  return spanOf(field, from, to ?? (step ? undefined : from), step);
}

/** Jenkins's `H`, `H(0-29)` and `H/15`: one value of the range, or the start of the steps, that depends on `seed`. */
function hashed(field: FieldName, range: Piece, step: Piece | undefined, seed: string): Span {
  const [low, high] = pair(field, { value: range.value.slice(2, -1), at: range.at + 2 }, '-');
  const whole = HASH_RANGES[field] ?? { from: BOUNDS[field][0], to: BOUNDS[field][1] };
  const { from, to } = range.value === 'h' ? whole : spanOf(field, low, high ?? low);
  if (from > to || from === LAST) {
    throw new SpecError(field, range.at, `expected the lower number first, as in H(1-5), found ${quote(range.value)}`);
  }
  const size = to - from + 1;
  const stride = step ? spanOf(field, undefined, undefined, step).step : size;
  // Users' jobs run at the times that this gives, so it must never change.
  const hash = createHash('sha256').update(`${field} ${seed}`).digest().readUInt32BE();
  const first = from + (hash % Math.min(stride, size));
  return first + stride > to ? only(first)[0]! : { from: first, to, step: stride };
}
