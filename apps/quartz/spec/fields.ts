/** The typed spelling: an object of fields. */
import { inspect } from 'node:util';
import { didYouMean } from '../../../support/suggest.js';
import { quote, SpecError } from './error.js';
import { type FieldName, FIELDS, only, type Pattern, type Span, spanOf, type Word } from './pattern.js';

export function parseFields(spec: unknown, path: string): Pattern {
  if (!isPlain(spec) || Object.values(spec).every((value) => value === undefined)) {
    throw mismatch('spec', path, 'text, an object with time fields, or an array of those', spec);
  }
  checkKeys('spec', spec, path, FIELDS);
  const pattern: Pattern = {};
  for (const field of FIELDS) pattern[field] = spansOf(field, spec[field], path ? `${path}.${field}` : field);

  const time = ['hour', 'minute', 'second'] as const;
  const largest = time.findIndex((field) => spec[field] !== undefined);
  for (const field of time.slice(largest + 1)) if (spec[field] === undefined) pattern[field] = only(0);
  return pattern;
}

function spansOf(field: FieldName, value: unknown, path: string): Span[] | undefined {
  if (value === undefined || value === '*') return undefined;
  if (!Array.isArray(value)) return [itemOf(field, value, path)];
  if (value.length === 0) throw mismatch(field, path, 'at least one value', value);
  return Array.from(value, (item, index) => itemOf(field, item, `${path}[${index}]`));
}

function itemOf(field: FieldName, item: unknown, path: string): Span {
  const word = (value: unknown, at: string): Word => {
    if (typeof value === 'number' || typeof value === 'string') return { value, at };
    throw mismatch(field, at, 'a number or a name', value);
  };
  if (!isPlain(item)) return spanOf(field, word(item, path), word(item, path));
  const keys = ['from', 'to', 'step'];
  checkKeys(field, item, path, keys);
  const [from, to, step] = keys.map((key) => (item[key] === undefined ? undefined : word(item[key], `${path}.${key}`)));
  return spanOf(field, from, to, step);
}

function checkKeys(field: string, object: object, path: string, known: readonly string[]): void {
  const key = Object.keys(object).find((each) => !known.includes(each));
  if (key === undefined) return;
  throw new SpecError(
    field,
    path,
    `expected one of ${known.join(', ')}, found ${quote(key)}.${didYouMean(key, known)}`,
  );
}

function isPlain(value: unknown): value is Record<string, unknown> {
  return Object.prototype.toString.call(value) === '[object Object]';
}

function mismatch(field: string, path: string, expected: string, found: unknown): SpecError {
  const shown = inspect(found, { depth: 0, breakLength: Infinity, maxArrayLength: 5, maxStringLength: 40 });
  return new SpecError(field, path || undefined, `expected ${expected}, found ${shown}`);
}
