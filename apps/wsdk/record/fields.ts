import { isUtf8 } from 'node:buffer';
import { inspect } from 'node:util';
import { badArgument } from '../../../index.js';
import { findHeadEnd, readFields } from '../../../support/http/parse/head.js';
import type { ByteWindow } from '../bytes.js';
import { fault, type Problem, quote } from '../errors.js';

/** A field's value. Text is stored as UTF-8, and bytes as they are. */
export type FieldValue = string | number | Uint8Array;

/** Fields to start with: an object, in which an array repeats a field, or pairs in order. */
export type FieldsInit =
  | Readonly<Record<string, FieldValue | readonly FieldValue[] | undefined>>
  | Iterable<readonly [name: string, value: FieldValue]>;

/** Names and values hold one character for each byte, so that any bytes survive. */
interface Field {
  key: string;
  name: string;
  raw: string;
}

const NOT_ASCII = /[\u0080-\uffff]/;
const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

/** WARC or HTTP header fields. Names ignore case; order, repeats and the bytes of values are kept. */
export class Fields implements Iterable<[name: string, value: string]> {
  #fields: Field[] = [];

  constructor(init?: FieldsInit) {
    if (init === undefined) return;
    if (typeof init !== 'object' || init === null) throw badArgument('headers', 'an object, or pairs', init);
    if (init instanceof Fields) this.#fields = [...init.#fields];
    else if (Symbol.iterator in init) for (const [name, value] of init) this.append(name, value);
    else {
      for (const [name, values] of Object.entries(init)) {
        for (const value of [values ?? []].flat()) this.append(name, value);
      }
    }
  }

  /** How many fields there are, counting repeats. */
  get size(): number {
    return this.#fields.length;
  }

  /** The first value of a field, read as UTF-8, or as Latin-1 if it is not that. */
  get(name: string): string | undefined;
  get(name: string, fallback: string): string;
  get(name: string, fallback?: string): string | undefined {
    const field = this.#find(name);
    return field === undefined ? fallback : decode(field.raw);
  }

  /** Every value of a field, in order. */
  getAll(name: string): string[] {
    const wanted = name.toLowerCase();
    return this.#fields.filter(({ key }) => key === wanted).map(({ raw }) => decode(raw));
  }

  /** The first value of a field, as it is stored. */
  getBytes(name: string): Buffer | undefined {
    const field = this.#find(name);
    return field && Buffer.from(field.raw, 'latin1');
  }

  has(name: string): boolean {
    return this.#find(name) !== undefined;
  }

  /** Gives a field this one value, in the place where it stood. */
  set(name: string, value: FieldValue): this {
    const first = this.#find(name);
    if (first === undefined) return this.append(name, value);
    const fresh = { ...first, raw: encode(name, value) };
    this.#fields = this.#fields.flatMap((field) => (field === first ? fresh : field.key === first.key ? [] : field));
    return this;
  }

  /** Adds a field at the end, beside any of the same name. */
  append(name: string, value: FieldValue): this {
    this.#fields.push({ key: name.toLowerCase(), name, raw: encode(name, value) });
    return this;
  }

  /** Removes every field of this name, and says whether there was one. */
  delete(name: string): boolean {
    const { size } = this;
    this.#fields = this.#fields.filter(({ key }) => key !== name.toLowerCase());
    return this.size < size;
  }

  /** The names, in lower case. */
  keys(): string[] {
    return this.#fields.map(({ key }) => key);
  }

  values(): string[] {
    return this.#fields.map(({ raw }) => decode(raw));
  }

  /** The fields, with their names as they were spelled. */
  entries(): [name: string, value: string][] {
    return this.#fields.map(({ name, raw }) => [name, decode(raw)]);
  }

  [Symbol.iterator](): Iterator<[name: string, value: string]> {
    return this.entries()[Symbol.iterator]();
  }

  /** @internal */
  [inspect.custom](): string {
    return `${this.constructor.name} ${inspect(this.entries())}`;
  }

  /** @internal Adds the lines of a Latin-1 header from `from` on. A line with no colon is kept, as a name. */
  parse(text: string, from: number): this {
    readFields(text, from, (name, raw) => void this.#fields.push({ key: name.toLowerCase(), name, raw }));
    return this;
  }

  /** @internal The whole header: its first line, the fields and the empty line. */
  serialize(firstLine: string): Buffer {
    let text = `${encode('', firstLine)}\r\n`;
    for (const { name, raw } of this.#fields) text += `${name}: ${raw}\r\n`;
    return Buffer.from(`${text}\r\n`, 'latin1');
  }

  /** @internal What would not read back as it was written. */
  syntaxProblems(): Problem[] {
    const problems: Problem[] = [];
    for (const { name, raw } of this.#fields) {
      if (!TOKEN.test(name)) problems.push(fault('bad_field', `expected a field name, found ${quote(name)}`));
      else if (/[\r\n]/.test(raw)) problems.push(fault('bad_field', `${name} holds a CR or LF: ${quote(raw)}`));
    }
    return problems;
  }

  /** @internal */
  namesNotInUtf8(): string[] {
    return this.#fields.filter(({ raw }) => NOT_ASCII.test(raw) && decode(raw) === raw).map(({ name }) => name);
  }

  #find(name: string): Field | undefined {
    const wanted = name.toLowerCase();
    for (const field of this.#fields) if (field.key === wanted) return field;
    return undefined;
  }
}

/** The size of the header at the front of `window`, or `undefined` if no empty line ends it within `limit` bytes. */
export async function measureHeader(
  window: Pick<ByteWindow, 'bytes' | 'more'>,
  limit: number,
): Promise<number | undefined> {
  let from = 0;
  do {
    const { bytes } = window;
    const end = findHeadEnd(bytes, 0, Math.min(bytes.length, limit), from);
    if (end >= 0) return end;
    from = bytes.length;
  } while (from < limit && (await window.more()));
  return undefined;
}

/** Reads a string of one character for each byte as UTF-8, if it is that. */
export function decode(raw: string): string {
  if (!NOT_ASCII.test(raw)) return raw;
  const bytes = Buffer.from(raw, 'latin1');
  return isUtf8(bytes) ? bytes.toString() : raw;
}

function encode(name: string, value: FieldValue): string {
  if (typeof value === 'number') return String(value);
  if (typeof value === 'string' && !NOT_ASCII.test(value)) return value;
  if (typeof value === 'string' || value instanceof Uint8Array) return Buffer.from(value).toString('latin1');
  throw badArgument(`The value of ${name}`, 'text, a number or bytes', value);
}
