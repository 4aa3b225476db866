/**
 * Values as stored text. What JSON can hold is JSON. Anything else is an object `{ "$": tag, "v": content }`, and so is
 * an object that has a field `$` of its own. The tags are part of the stored format.
 */
import { kindOf, Refusal, within } from '../../../runtime/distribution/codecs/refusal.js';

const MAX_DEPTH = 500;

const VIEWS = {
  ...{ Int8Array, Uint8Array, Uint8ClampedArray, Int16Array, Uint16Array, Int32Array, Uint32Array },
  ...{ Float32Array, Float64Array, BigInt64Array, BigUint64Array },
} as Record<string, (new (buffer: ArrayBuffer) => unknown) | undefined>;

/** Gives the text of a value, or throws a {@link Refusal} if it would not come back the same, or is over `limit` bytes. */
export function encode(value: unknown, limit: number): string {
  budget = limit;
  const text = JSON.stringify(toJson(value, 0));
  if (text.length * 3 > limit && Buffer.byteLength(text) > limit) throw new TooLarge();
  return text;
}

export function decode(text: string): unknown {
  const json: unknown = JSON.parse(text);
  return text.includes('"$"') ? fromJson(json) : json;
}

export class TooLarge extends Error {}

/** Each value takes a byte at least. Counting them ends the walk of a small graph that would unfold to a huge tree. */
let budget = 0;

/** Gives the value itself where JSON can hold it as it is, which spares most states a copy. */
function toJson(value: unknown, depth: number): unknown {
  if (--budget < 0) throw new TooLarge();
  switch (typeof value) {
    case 'string':
      budget -= value.length;
      return value;
    case 'boolean':
      return value;
    case 'number':
      return Object.is(value, -0) ? tag('number', '-0') : Number.isFinite(value) ? value : tag('number', String(value));
    case 'undefined':
      return { $: 'undefined' };
    case 'bigint':
      return tag('bigint', String(value));
    case 'object':
      if (depth >= MAX_DEPTH) throw new Refusal(`circular, or nested more than ${MAX_DEPTH} deep`);
      return value === null ? null : objectToJson(value, depth + 1);
    default:
      throw new Refusal(`a ${typeof value}`);
  }
}

function objectToJson(value: object, depth: number): unknown {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === Object.prototype) {
    const fields = fieldsToJson(value, depth);
    return Object.hasOwn(value, '$') ? tag('object', fields) : fields;
  }
  if (prototype === Array.prototype) return itemsToJson(value as unknown[], depth);
  if (prototype === null) return tag('dictionary', fieldsToJson(value, depth));
  if (prototype === Map.prototype) return tag('Map', itemsToJson([...(value as Map<unknown, unknown>)], depth));
  if (prototype === Set.prototype) return tag('Set', itemsToJson([...(value as Set<unknown>)], depth));
  if (prototype === Date.prototype) return tag('Date', String((value as Date).getTime()));
  if (prototype === RegExp.prototype) return tag('RegExp', [(value as RegExp).source, (value as RegExp).flags]);
  if (prototype === URL.prototype) return tag('URL', (value as URL).href);
  if (prototype === ArrayBuffer.prototype) return bytesToJson('ArrayBuffer', new Uint8Array(value as ArrayBuffer));
  if (prototype === Buffer.prototype) return bytesToJson('Buffer', value as Buffer);
  const name = prototype.constructor?.name;
  if (ArrayBuffer.isView(value) && VIEWS[name]?.prototype === prototype) return bytesToJson(name, value);
  throw new Refusal(name ? `an instance of ${name}` : kindOf(value));
}

function itemsToJson(items: unknown[], depth: number): unknown[] {
  let result = items;
  let index = 0;
  try {
    for (; index < items.length; index++) {
      const json = toJson(items[index], depth);
      if (json === items[index]) continue;
      if (result === items) result = items.slice();
      result[index] = json;
    }
  } catch (error) {
    throw within(error, index);
  }
  return result;
}

function fieldsToJson(value: object, depth: number): object {
  const fields = value as Record<string, unknown>;
  let result = fields;
  for (const name in fields) {
    try {
      const json = toJson(fields[name], depth);
      if (json === fields[name]) continue;
      // With no prototype, a field called __proto__ is a field like any other.
      if (result === fields) result = Object.assign(Object.create(null) as typeof fields, fields);
      result[name] = json;
    } catch (error) {
      throw within(error, name);
    }
  }
  return result;
}

function bytesToJson(name: string, { buffer, byteOffset, byteLength }: ArrayBufferView): object {
  if ((budget -= byteLength) < 0) throw new TooLarge();
  return tag(name, Buffer.from(buffer, byteOffset, byteLength).toString('base64'));
}

function tag($: string, v: unknown): object {
  return { $, v };
}

function fromJson(json: unknown): unknown {
  if (typeof json !== 'object' || json === null) return json;
  if (Array.isArray(json)) return json.map(fromJson);
  if (!Object.hasOwn(json, '$')) return fieldsFromJson(json);
  const { $, v } = json as { $: string; v: never };
  switch ($) {
    case 'undefined':
      return undefined;
    case 'number':
      return Number(v);
    case 'bigint':
      return BigInt(v);
    case 'object':
      return fieldsFromJson(v);
    case 'dictionary':
      return Object.setPrototypeOf(fieldsFromJson(v), null);
    case 'Map':
      return new Map(fromJson(v) as [unknown, unknown][]);
    case 'Set':
      return new Set(fromJson(v) as unknown[]);
    case 'Date':
      return new Date(Number(v));
    case 'RegExp':
      return new RegExp(v[0], v[1]);
    case 'URL':
      return new URL(v);
    case 'Buffer':
      return Buffer.from(v, 'base64');
    default: {
      const { buffer } = new Uint8Array(Buffer.from(v, 'base64'));
      if ($ === 'ArrayBuffer') return buffer;
      if (!Object.hasOwn(VIEWS, $)) throw new Error(`it holds a kind of value that this release does not know: ${$}`);
      return new VIEWS[$]!(buffer);
    }
  }
}

function fieldsFromJson(fields: object): object {
  return Object.fromEntries(Object.entries(fields).map(([name, field]) => [name, fromJson(field)]));
}
