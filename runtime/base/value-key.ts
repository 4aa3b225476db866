import { types } from 'node:util';
import { badArgument } from './validate.js';

/** How deeply the arrays and objects of a key may nest. A key that holds itself runs into this too. */
const MAX_DEPTH = 16;

/** Whether an object is compared as itself although it is part of a key. */
type IsOpaque = (value: object) => boolean;

/** What to put in a `Map` for `key`, so that keys with equal contents find each other. */
export function valueKey(subject: string, key: unknown, isOpaque?: IsOpaque): unknown {
  // The mark keeps a spelled-out key apart from a string that happens to read the same.
  if (typeof key === 'string' && !key.startsWith('\0')) return key;
  if (key === null || (typeof key !== 'object' && typeof key !== 'function' && typeof key !== 'string')) return key;
  const spell = (part: unknown, depth: number): string => {
    if (Object(part) !== part || isOpaque?.(part as object)) return identityOf(part);
    if (depth === MAX_DEPTH) throw badArgument(subject, `nested at most ${MAX_DEPTH} deep, and not hold itself`, key);
    if (Array.isArray(part)) return `[${Array.from(part, (item) => spell(item, depth + 1)).join()}]`;
    if (types.isDate(part)) return `date:${part.getTime()}`;
    if (types.isUint8Array(part)) return `bytes:${Buffer.from(part).toString('base64')}`;
    if (!isPlainObject(part as object)) throw badArgument(subject, COMPARABLE, part);
    const fields = Object.entries(part as object).sort(([a], [b]) => (a < b ? -1 : 1));
    return `{${fields.map(([name, value]) => `${JSON.stringify(name)}:${spell(value, depth + 1)}`).join()}}`;
  };
  return `\0${spell(key, 0)}`;
}

/** A string that two values share only if a `Map` takes them for the same key. */
export function identityOf(key: unknown): string {
  if (typeof key === 'symbol' && Symbol.keyFor(key) !== undefined) return `@${JSON.stringify(Symbol.keyFor(key))}`;
  if (typeof key === 'string') return JSON.stringify(key);
  if (typeof key !== 'symbol' && Object(key) !== key) return `${typeof key}:${String(key)}`;
  if (!serials.has(key as WeakKey)) serials.set(key as WeakKey, ++lastSerial);
  return `#${serials.get(key as WeakKey)}`;
}

const COMPARABLE = 'comparable by value (primitives, pids, dates and bytes, and arrays and plain objects of those)';
const serials = new WeakMap<WeakKey, number>();
let lastSerial = 0;

function isPlainObject(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  // Not `=== Object.prototype`, which differs inside a test runner's sandbox.
  const isPlain = typeof value === 'object' && (prototype === null || Object.getPrototypeOf(prototype) === null);
  return isPlain && Object.getOwnPropertySymbols(value).length === 0;
}
