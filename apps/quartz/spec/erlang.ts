/** The Erlang spelling: `{{Year,Month,Day}, Weekday, {Hour,Minute,Second}}`, its short forms, and lists of them. */
import { quote, SpecError } from './error.js';
import { type FieldName, isWeekdayName, only, type Pattern, type Span, spanOf, type Word } from './pattern.js';
import { readTerm, type Term } from './terms.js';

export function parseErlang(text: string): Pattern[] {
  return patternsOf(readTerm(text));
}

const DATE = ['year', 'month', 'day'] as const;
const TIME = ['hour', 'minute', 'second'] as const;
const PERIODS = new Map<string, Pattern>([
  ['daily', {}],
  ['weekly', { weekday: only(0) }],
  ['monthly', { day: only(1) }],
  ['yearly', { month: only(1), day: only(1) }],
]);

function patternsOf(term: Term): Pattern[] {
  if (term.kind === 'list') return term.items.flatMap(patternsOf);
  if (term.kind === 'word' || term.items.length > 3 || term.items.every(({ kind }) => kind === 'word')) {
    throw mismatch('spec', term, '{Date, Weekday, Time}, {Date, Time}, {Weekday, Time} or {Time}, as in {{12,0,0}}');
  }
  return [{ ...daysOf(term.items.slice(0, -1)), ...triple('time', TIME, term.items.at(-1)!) }];
}

function daysOf([first, weekday]: Term[]): Pattern {
  if (first === undefined) return {};
  if (weekday !== undefined) return { ...triple('date', DATE, first), weekday: spansOf('weekday', weekday) };
  if (first.kind === 'word' && PERIODS.has(first.value)) return PERIODS.get(first.value)!;
  return isDate(first) ? triple('date', DATE, first) : { weekday: spansOf('weekday', first) };
}

/** Tells `{2048,7,3}` from the weekdays `{fri,sun}`, `{1,5}` and `{mon,fri,2}`. */
function isDate(term: Term): boolean {
  if (term.kind !== 'tuple') return false;
  const head = term.items[0]!;
  if (head.kind !== 'word' || head.value === '*') return true;
  return !isWeekdayName(head.value) && (term.items.length !== 2 || /^\d{4}$/.test(head.value));
}

function triple(part: string, fields: readonly FieldName[], term: Term): Pattern {
  if (term.kind !== 'tuple' || term.items.length !== 3) throw mismatch(part, term, `{${fields.join(', ')}}`);
  return Object.fromEntries(fields.map((field, index) => [field, spansOf(field, term.items[index]!)]));
}

function spansOf(field: FieldName, term: Term): Span[] | undefined {
  if (term.kind === 'word') return term.value === '*' ? undefined : [spanOf(field, term, term)];
  if (term.kind === 'list') return term.items.flatMap((item) => spansOf(field, item) ?? [spanOf(field)]);
  if (term.items.length < 2 || term.items.length > 3) throw mismatch(field, term, '{From, To} or {From, To, Step}');
  const [from, to, step] = term.items.map((item): Word => {
    if (item.kind !== 'word') throw mismatch(field, item, 'one value');
    return item;
  });
  return [spanOf(field, from, to, step)];
}

function mismatch(field: string, term: Term, expected: string): SpecError {
  const found = term.kind === 'word' ? quote(term.value) : `a ${term.kind} of ${term.items.length}`;
  return new SpecError(field, term.at, `expected ${expected}, found ${found}`);
}
