import { isUtf8 } from 'node:buffer';
import { badArgument, checkValue, rules } from '../../../base/validate.js';
import type { Mapping } from './mapping.js';
import { Atom, atom, isAtomValue, isTuple, type Tuple, tuple } from './types.js';

/** An Elixir struct: its fields, and the atom of its module. */
export type Struct<Fields extends object = Record<string, unknown>> = Fields & { __struct__: Atom };

/** The struct `%Module{...}`. Elixir does not fill in defaults for it, so give every field. */
export function struct<Fields extends object>(module: string, fields: Fields): Struct<Fields> {
  checkValue('struct: the module', module, rules.text);
  checkValue('struct: the fields', fields, rules.object);
  return { ...fields, __struct__: atom(withPrefix(module)) };
}

/** Whether `term` is a struct; with `module`, such as `Shop.Order`, one of that module. */
export function isStruct<Fields extends object = Record<string, unknown>>(
  term: unknown,
  module?: string,
): term is Struct<Fields> {
  const own = (term as Partial<Struct> | null | undefined)?.__struct__;
  return own instanceof Atom && (module === undefined || own.name === withPrefix(module));
}

/** The keyword list with an object's keys and values: `keyword({ trim: true })` is `[trim: true]`. */
export function keyword(options: object): Tuple<readonly [Atom, unknown]>[] {
  checkValue('keyword: the options', options, rules.object);
  return Object.entries(options).map(([key, value]: [string, unknown]) => tuple(atom(key), value));
}

/** A keyword list as an object. Of a key that is repeated the first counts, as in `Keyword.get`. */
export function fromKeyword(list: unknown): Record<string, unknown> {
  const isPair = (item: unknown): boolean =>
    isTuple(item) && item.elements.length === 2 && isAtomValue(item.elements[0]);
  if (!Array.isArray(list) || !list.every(isPair)) throw badArgument('fromKeyword: the list', 'a keyword list', list);
  const entries = new Map<string, unknown>();
  for (const [key, value] of list as Tuple[]) if (!entries.has(nameOf(key))) entries.set(nameOf(key), value);
  return Object.fromEntries(entries);
}

/**
 * Turns the plain objects in a value into `Map`s, which go with strings as their keys. Use it for data whose keys come
 * from outside, such as parsed JSON: an Erlang node never frees an atom.
 */
export function stringKeys(value: unknown): unknown {
  if (Array.isArray(value)) return value.map(stringKeys);
  if (!rules.object.test(value) || ![Object.prototype, null].includes(Object.getPrototypeOf(value) as object))
    return value;
  return new Map(Object.entries(value as object).map(([key, item]) => [key, stringKeys(item)]));
}

/** Terms as an Elixir programmer thinks of them. Whatever comes from Elixir still goes back equal. */
export const elixirMapping: Mapping = {
  atom: atomValue,
  text: (bytes) => (isUtf8(bytes) ? bytes.toString() : undefined),
  absence: () => 'nil',
  map(pairs) {
    if (!pairs.every(([key]) => isAtomValue(key))) return new Map(pairs);
    const fields = Object.fromEntries(pairs.map(([key, value]) => [nameOf(key), value]));
    if (isStruct(fields, 'MapSet') && pairs.length === 2) return setOf(fields.map) ?? fields;
    return (isStruct(fields, 'DateTime') ? dateOf(fields) : undefined) ?? fields;
  },
  substitute(value) {
    if (value instanceof Set) return struct('MapSet', { map: new Map([...value].map((member) => [member, []])) });
    return value instanceof Date && !Number.isNaN(value.getTime()) ? dateTimeOf(value) : undefined;
  },
};

/** The atom's name for a module or a registered name as Elixir source spells it. */
export function withPrefix(name: string): string {
  return /^[A-Z]/.test(name) && !name.startsWith(PREFIX) ? PREFIX + name : name;
}

export function withoutPrefix(name: string): string {
  return name.startsWith(PREFIX) ? name.slice(PREFIX.length) : name;
}

const PREFIX = 'Elixir.';

function atomValue(name: string): unknown {
  return name === 'nil' ? null : name === 'true' || name === 'false' ? name === 'true' : atom(name);
}

function nameOf(key: unknown): string {
  return key === null ? 'nil' : ((key as Atom | undefined)?.toString() ?? 'undefined');
}

function setOf(map: unknown): Set<unknown> | undefined {
  if (map instanceof Map) return new Set(map.keys());
  const isPlain = rules.object.test(map) && Object.getPrototypeOf(map) === Object.prototype;
  return isPlain ? new Set(Object.keys(map as object).map(atomValue)) : undefined;
}

/** A `Date` has neither a zone nor microseconds, so each remembers the struct that it came from. */
const origins = new WeakMap<Date, { time: number; fields: object }>();

function dateOf(fields: Struct): Date | undefined {
  if (fields.calendar !== atom('Elixir.Calendar.ISO') || !isTuple(fields.microsecond)) return undefined;
  const part = (key: string): number => (typeof fields[key] === 'number' ? fields[key] : NaN);
  const date = new Date(0);
  date.setUTCFullYear(part('year'), part('month') - 1, part('day'));
  const second = part('second') - part('utc_offset') - part('std_offset');
  const time = date.setUTCHours(part('hour'), part('minute'), second, Number(fields.microsecond.elements[0]) / 1000);
  if (Number.isNaN(time)) return undefined;
  origins.set(date, { time, fields });
  return date;
}

function dateTimeOf(date: Date): object {
  const origin = origins.get(date);
  if (origin?.time === date.getTime()) return origin.fields;
  return struct('DateTime', {
    calendar: atom('Elixir.Calendar.ISO'),
    year: date.getUTCFullYear(),
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
    microsecond: tuple(date.getUTCMilliseconds() * 1000, 3),
    time_zone: 'Etc/UTC',
    zone_abbr: 'UTC',
    utc_offset: 0,
    std_offset: 0,
  });
}
