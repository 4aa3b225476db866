import { isPid } from '../../../identity/pid.js';
import type { PidCodec } from '../../signals/pids.js';
import { kindOf, Refusal, within } from '../refusal.js';
import { erlangMapping, type Mapping } from './mapping.js';
import * as tag from './tags.js';
import {
  Atom,
  BitString,
  Float,
  ImproperList,
  MAX_ELEMENTS,
  MAX_NESTING,
  NativeRecord,
  Opaque,
  Tuple,
} from './types.js';
import { Writer } from './writer.js';

/** A value whose parts are being written. */
interface Open {
  readonly value: object;
  /** The parts of an object, and of a map, are its keys and values by turns. */
  readonly kind: 'list' | 'parts' | 'object' | 'map';
  readonly parts: readonly unknown[];
  /** How many have been begun. */
  count: number;
  /** For a map: where its latest key begins, and the keys before that. */
  keyStart: number;
  readonly keys: Set<string> | undefined;
  readonly outer: Open | undefined;
  readonly depth: number;
}

/** Writes terms one after another. A value with no Erlang form throws a {@link Refusal}. */
export class Encoder extends Writer {
  /** Whether the reader knows native records. One that does not would drop the connection. */
  takesRecords = true;
  private elements = 0;
  private deepestSearch = 0;
  private open: Open | undefined = undefined;
  private readonly pids: PidCodec | undefined;
  private readonly mapping: Mapping;

  /** Leaves `reserved` bytes at the start for the caller's header. */
  constructor(pids?: PidCodec, reserved = 0, mapping = erlangMapping) {
    super(reserved);
    this.pids = pids;
    this.mapping = mapping;
  }

  /** Writes a whole term, with its version byte. It keeps a stack of its own, as terms nest deeper than Node's allows. */
  write(value: unknown): this {
    this.u8(tag.VERSION);
    try {
      this.term(value);
      for (let open = this.open; open !== undefined; open = this.open) {
        if (open.count < open.parts.length) this.part(open);
        else this.finish(open);
      }
    } catch (error) {
      for (let open = this.open; open !== undefined; open = open.outer) within(error, stepOf(open));
      throw error;
    }
    return this;
  }

  private finish(open: Open): void {
    if (open.kind === 'list') this.u8(tag.NIL);
    this.open = open.outer;
  }

  private part(open: Open): void {
    const isKey = open.count % 2 === 0;
    const part = open.parts[open.count++];
    if (open.kind === 'object' && isKey) return this.atom(part as string);
    if (open.keys !== undefined && isKey) open.keyStart = this.length;
    else if (open.keys !== undefined) {
      // Erlang drops the connection on a map with a key twice, and two Buffers or tuples may well be equal.
      const key = this.buffer.toString('latin1', open.keyStart, this.length);
      if (open.keys.has(key)) throw new Refusal('a second entry with the same key');
      open.keys.add(key);
    }
    this.term(part);
  }

  private term(value: unknown): void {
    switch (typeof value) {
      case 'number':
        return Number.isSafeInteger(value) && !Object.is(value, -0) ? this.integer(value) : this.float(value);
      case 'string':
        return this.text(value);
      case 'bigint':
        return value >= -(2 ** 31) && value < 2 ** 31 ? this.integer(Number(value)) : this.big(value);
      case 'boolean':
        return this.atom(value ? 'true' : 'false');
      case 'undefined':
      case 'object':
        return value === null || value === undefined ? this.atom(this.mapping.absence(value)) : this.object(value);
      default:
        throw new Refusal(kindOf(value));
    }
  }

  private object(value: object): void {
    if (Array.isArray(value)) {
      if (value.length > 0) this.u8(tag.LIST).u32(value.length);
      return this.begin(value, 'list', value);
    }
    if (value instanceof Atom) return this.atom(value.name);
    if (value instanceof Tuple) {
      const { elements } = value as Tuple;
      if (elements.length < 256) this.u8(tag.SMALL_TUPLE).u8(elements.length);
      else this.u8(tag.LARGE_TUPLE).u32(elements.length);
      return this.begin(value, 'parts', elements);
    }
    if (value instanceof Opaque) return this.raw(value.bytes);
    if (isPid(value)) {
      if (this.pids === undefined) throw new Refusal('a pid, and no node is there to name it');
      return this.pid(this.pids.refOf(value));
    }
    if (value instanceof Uint8Array) return this.u8(tag.BINARY).u32(value.length).raw(value);
    if (value instanceof Float) return this.float(value.value);
    if (value instanceof ImproperList) {
      if (value.elements.length > 0) this.u8(tag.LIST).u32(value.elements.length);
      return this.begin(value, 'parts', [...value.elements, value.tail]);
    }
    if (value instanceof BitString)
      return this.u8(tag.BIT_BINARY).u32(value.bytes.length).u8(value.bits).raw(value.bytes);
    if (value instanceof NativeRecord) return this.record(value);
    if (value instanceof Map) return this.map(value, 'map', value as Map<unknown, unknown>);
    const isPlain = Object.prototype.toString.call(value) === '[object Object]';
    const fields = value instanceof Error ? fieldsOf(value) : isPlain ? value : this.mapping.substitute?.(value);
    if (fields === undefined) throw new Refusal(kindOf(value));
    this.map(value, 'object', Object.entries(fields));
  }

  private map(value: object, kind: Open['kind'], entries: Iterable<[unknown, unknown]>): void {
    const parts: unknown[] = [];
    for (const [key, item] of entries) parts.push(key, item);
    this.u8(tag.MAP).u32(parts.length / 2);
    this.begin(value, kind, parts);
  }

  private record(record: NativeRecord): void {
    if (!this.takesRecords) throw new Refusal('a native record, unknown before OTP 29');
    this.u8(tag.RECORD).u32(record.fields.size).u8(Number(record.isExported));
    for (const name of [record.module, record.name, ...record.fields.keys()]) this.atom(name);
    this.begin(record, 'parts', [...record.fields.values()]);
  }

  private begin(value: object, kind: Open['kind'], parts: readonly unknown[]): void {
    const outer = this.open;
    const depth = (outer?.depth ?? 0) + 1;
    if ((this.elements += parts.length) > MAX_ELEMENTS)
      throw new Refusal(`beyond the ${MAX_ELEMENTS} elements of a message`);
    if (depth > MAX_NESTING) throw new Refusal(`nested more than ${MAX_NESTING} deep`);
    // Only at each power of two, so that a deep term costs no more for each level than a flat one.
    if (depth >= 64 && (depth & (depth - 1)) === 0 && depth > this.deepestSearch) this.refuseCircle(value, depth);
    this.open = {
      value,
      kind,
      parts,
      count: 0,
      keyStart: 0,
      keys: kind === 'map' ? new Set() : undefined,
      outer,
      depth,
    };
  }

  private refuseCircle(value: object, depth: number): void {
    this.deepestSearch = depth;
    const path = new Set([value]);
    for (let open = this.open; open !== undefined; open = open.outer) path.add(open.value);
    if (path.size < depth) throw new Refusal('circular');
  }
}

/** The key or index of the part that is being written. */
function stepOf({ kind, parts, count }: Open): string | number {
  if (kind === 'list' || kind === 'parts') return count - 1;
  const entry = (count - 1) >> 1;
  const key = parts[2 * entry];
  return typeof key === 'string' ? key : entry;
}

/** An error as Erlang sees it. */
export function fieldsOf(error: Error): object {
  const { name, message, code } = error as Error & { code?: unknown };
  return { name: String(name), message: String(message), ...(typeof code === 'string' && { code }) };
}
