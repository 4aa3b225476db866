// The arguments of an rpc as JSON. Erlang's format alone would turn a JavaScript caller's strings into Buffers.
import { Atom, atom, decodeTerm, encodeTerm, Tuple } from '../../../runtime/distribution/index.js';
import { asBuffer } from './bytes.js';
import { malformed } from './task.js';

/** JSON's own values and arrays stand for themselves. Anything else is an object whose one key names its kind. */
export function encodeValue(value: unknown): unknown {
  if (value === null || typeof value === 'string' || typeof value === 'boolean') return value;
  if (typeof value === 'number') return Number.isFinite(value) ? value : { number: String(value) };
  if (typeof value === 'bigint') return { bigint: String(value) };
  if (Array.isArray(value)) return Array.from(value, encodeValue);
  if (value instanceof Atom) return { atom: value.name };
  if (value instanceof Tuple) return { tuple: encodeValue((value as Tuple).elements) };
  if (value instanceof Uint8Array) return { bytes: asBuffer(value).toString('base64') };
  if (value instanceof Date) return { date: value.toISOString() };
  if (value instanceof Map) return { map: encodeValue([...value]) };
  if (value instanceof Set) return { set: encodeValue([...value]) };
  const isPlain = typeof value === 'object' && [Object.prototype, null].includes(Object.getPrototypeOf(value) as null);
  return isPlain ? { object: mapValues(value, encodeValue) } : { term: encodeTerm(value).toString('base64') };
}

export function decodeValue(json: unknown): unknown {
  if (typeof json !== 'object' || json === null) return json;
  if (Array.isArray(json)) return json.map(decodeValue);
  const [[kind, content] = [''], ...more] = Object.entries(json as Record<string, never>);
  const decode = more.length === 0 ? DECODERS.get(kind) : undefined;
  if (decode === undefined) throw malformed(`an object with one key of ${[...DECODERS.keys()].join(', ')}`, json);
  return decode(content!);
}

const DECODERS = new Map<string, (content: never) => unknown>([
  ['number', Number],
  ['bigint', BigInt],
  ['atom', atom],
  ['tuple', (elements: unknown[]) => new Tuple(elements.map(decodeValue))],
  ['bytes', (text: string) => Buffer.from(text, 'base64')],
  ['date', (text: string) => new Date(text)],
  ['map', (pairs: unknown[]) => new Map(pairs.map(decodeValue) as [unknown, unknown][])],
  ['set', (items: unknown[]) => new Set(items.map(decodeValue))],
  ['object', (fields: object) => mapValues(fields, decodeValue)],
  ['term', (text: string) => decodeTerm(Buffer.from(text, 'base64'))],
]);

function mapValues(object: object, change: (value: unknown) => unknown): object {
  return Object.fromEntries(Object.entries(object).map(([key, value]) => [key, change(value)]));
}
