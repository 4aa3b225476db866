import { inspect } from 'node:util';
import { badArgument, checkValue, rules } from '../../../base/validate.js';
import { WeakValues } from '../weak-values.js';

/** How deeply terms may nest in text. */
export const MAX_DEPTH = 1000;

/** How deeply they may nest in the codec. Iodata that is built as `[Acc, Row]` has a level for each row. */
export const MAX_NESTING = 2_000_000;

/** The most elements in one message. One byte on the wire can be a whole object here, so its size is no bound. */
export const MAX_ELEMENTS = 2 ** 24;

const atoms = new WeakValues<string, Atom>();

/** An Erlang atom. There is one object for each name, so `===` compares atoms. */
export class Atom {
  readonly name: string;

  /** @internal */
  constructor(name: string) {
    this.name = name;
  }

  toString(): string {
    return this.name;
  }

  [inspect.custom](): string {
    return `atom(${inspect(this.name)})`;
  }
}

/** An Erlang tuple. It can be destructured as an array is. */
export class Tuple<Elements extends readonly unknown[] = readonly unknown[]> {
  readonly elements: Elements;

  constructor(elements: Elements) {
    this.elements = elements;
  }

  [Symbol.iterator](): Iterator<Elements[number]> {
    return this.elements[Symbol.iterator]();
  }
}

/** A float with no fraction, such as `1.0`, which as a plain number would be an integer. */
export class Float {
  readonly value: number;

  constructor(value: number) {
    this.value = value;
  }

  valueOf(): number {
    return this.value;
  }
}

/** A list whose tail is not a list, such as `[a | b]`. */
export class ImproperList {
  readonly elements: readonly unknown[];
  readonly tail: unknown;

  constructor(elements: readonly unknown[], tail: unknown) {
    this.elements = elements;
    this.tail = tail;
  }
}

/** A binary of which only the highest `bits` of the last byte count. */
export class BitString {
  readonly bytes: Buffer;
  readonly bits: number;

  constructor(bytes: Uint8Array, bits: number) {
    if (bytes.length === 0 || !Number.isInteger(bits) || bits < 1 || bits > 7) {
      throw badArgument('A bit string', 'one byte or more, with 1 to 7 bits in the last', { bytes, bits });
    }
    this.bytes = Buffer.from(bytes);
    this.bits = bits;
  }
}

/** A native record, which OTP has from release 29. */
export class NativeRecord {
  readonly module: string;
  readonly name: string;
  /** In the order of their definition. */
  readonly fields: ReadonlyMap<string, unknown>;
  readonly isExported: boolean;

  constructor(module: string, name: string, fields: ReadonlyMap<string, unknown>, isExported = true) {
    this.module = module;
    this.name = name;
    this.fields = fields;
    this.isExported = isExported;
  }
}

/** A reference, a port, a fun, or a pid that was decoded outside any node. It goes back as it came. */
export class Opaque {
  readonly kind: 'reference' | 'port' | 'function' | 'pid';
  /** Its encoding, without the version byte. */
  readonly bytes: Buffer;
  readonly #show: () => string;

  /** @internal */
  constructor(kind: Opaque['kind'], bytes: Buffer, show: () => string) {
    this.kind = kind;
    this.bytes = bytes;
    this.#show = show;
  }

  equals(other: unknown): boolean {
    return other instanceof Opaque && other.bytes.equals(this.bytes);
  }

  /** As Erlang would show it, with the node's name for its number. */
  toString(): string {
    return this.#show();
  }

  [inspect.custom](): string {
    return this.#show();
  }
}

/** The atom with this name, of at most 255 characters. */
export function atom(name: string): Atom {
  const known = atoms.get(name);
  if (known !== undefined) return known;
  if (typeof name !== 'string' || (name.length > 255 && [...name].length > 255)) {
    throw badArgument('An atom', 'a string of at most 255 characters', name);
  }
  return atoms.set(name, new Atom(name));
}

/** A tuple of these elements. */
export function tuple<const Elements extends readonly unknown[]>(...elements: Elements): Tuple<Elements> {
  return new Tuple(elements);
}

/** A number that stays a float even if it has no fraction. */
export function float(value: number): Float | number {
  if (!Number.isFinite(value)) throw badArgument('A float', 'a finite number', value);
  return Number.isInteger(value) ? new Float(value) : value;
}

/** An Erlang string: the list of the text's code points. A JavaScript string becomes a binary instead. */
export function charlist(text: string): number[] {
  checkValue('charlist: the text', text, rules.either(rules.text, rules.oneOf('')));
  return Array.from(text, (character) => character.codePointAt(0)!);
}

/** The text in an atom, a UTF-8 binary, a charlist, or any nesting of those in lists. */
export function textOf(term: unknown): string {
  if (typeof term === 'number') throw notText(term);
  let text = '';
  for (const part of flatten(term)) {
    if (typeof part === 'number') text += String.fromCodePoint(part);
    else if (typeof part === 'string' || isAtomValue(part)) text += String(part);
    else if (part instanceof Uint8Array) text += Buffer.from(part.buffer, part.byteOffset, part.length).toString();
    else throw notText(part);
  }
  return text;
}

function notText(term: unknown): Error {
  return badArgument('textOf: the term', 'an atom, a binary or a list of characters', term);
}

/** What is no list in a nesting of lists, in order. */
export function* flatten(term: unknown): Generator {
  const open = [[term].values()];
  while (open.length > 0) {
    if (open.length > MAX_NESTING) throw badArgument('A list', `at most ${MAX_NESTING} deep`, 'a deeper one');
    const { done, value } = open.at(-1)!.next();
    if (done) open.pop();
    else if (Array.isArray(value)) open.push(value.values());
    else if (value instanceof ImproperList) open.push([value.elements, value.tail].values());
    else yield value;
  }
}

/** Whether `term` is a tuple; with `tag`, one that begins with that atom. */
export function isTuple(term: unknown, tag?: string): term is Tuple {
  return term instanceof Tuple && (tag === undefined || (term as Tuple).elements[0] === atomValue(tag));
}

/** What an atom is in JavaScript: four of them are its own values. */
export function atomValue(name: string): Atom | boolean | null | undefined {
  if (name === 'true' || name === 'false') return name === 'true';
  return name === 'undefined' ? undefined : name === 'null' ? null : atom(name);
}

export function isAtomValue(term: unknown): term is Atom | boolean | null | undefined {
  return term instanceof Atom || typeof term === 'boolean' || term === null || term === undefined;
}

/** What a map is in JavaScript: a plain object if its keys are all atoms, and otherwise a `Map`. */
export function mapValue(pairs: [unknown, unknown][]): object {
  // `fromEntries` defines its keys, so `__proto__` is a key like any other.
  return pairs.every(([key]) => isAtomValue(key))
    ? Object.fromEntries(pairs.map(([key, value]) => [String(key), value]))
    : new Map(pairs);
}

/** What a list with a tail is in JavaScript. */
export function listValue(elements: unknown[], tail: unknown): unknown {
  if (Array.isArray(tail)) return tail.length === 0 ? elements : elements.concat(tail);
  if (tail instanceof ImproperList) return new ImproperList(elements.concat(tail.elements), tail.tail);
  return elements.length === 0 ? tail : new ImproperList(elements, tail);
}

/** An integer as a number if that holds it exactly. */
export function integerValue(value: bigint): number | bigint {
  return value >= Number.MIN_SAFE_INTEGER && value <= Number.MAX_SAFE_INTEGER ? Number(value) : value;
}
