import { types } from 'node:util';
import { summarize, WhitebeamError } from '../../../base/errors.js';
import { isPid } from '../../../identity/pid.js';
import { BaseHandle } from '../../../serve/handle.js';
import type { PidCodec } from '../../signals/pids.js';
import { kindOf, Refusal, within } from '../refusal.js';
import { Encoder } from '../terms/encode.js';
import { Atom, BitString, Float, ImproperList, NativeRecord, Opaque, Tuple } from '../terms/types.js';
import { ERROR_CLASSES, Kind, MAX_VALUE_DEPTH, VIEW_CLASSES } from './kinds.js';

type PidWriter = Pick<PidCodec, 'refOf'>;

/**
 * Packs a value for another Whitebeam node, or throws a {@link Refusal}. As in structured clone, an instance of a class
 * of the user's goes as a plain object. `threads` says that structured clone is there to take what this cannot.
 */
export function pack(value: unknown, pids: PidWriter, threads: boolean): unknown {
  return new Packer(pids, threads).pack(value, 0);
}

/** Throws a `badarg` that names the path, from `subject`, of whatever in a value could not cross to another node. */
export function checkCrosses(subject: string, value: unknown): void {
  try {
    pack(value, { refOf: () => ['', 0, 0, 0] }, false);
  } catch (error) {
    throw error instanceof Refusal ? error.toError(subject, 'another node') : error;
  }
}

class Packer {
  private readonly pids: PidWriter;
  private readonly threads: boolean;
  private seen: Map<object, number> | undefined = undefined;

  constructor(pids: PidWriter, threads: boolean) {
    this.pids = pids;
    this.threads = threads;
  }

  pack(value: unknown, depth: number): unknown {
    switch (typeof value) {
      case 'string':
        return /\p{Surrogate}/u.test(value) ? [Kind.utf16, copy(Buffer.from(value, 'utf16le'))] : value;
      case 'number':
        return Number.isFinite(value) ? value : [Kind.number, String(value)];
      case 'bigint':
        return [Kind.bigint, value];
      case 'symbol':
        if (Symbol.keyFor(value) === undefined) throw new Refusal('a symbol that is not from Symbol.for');
        return [Kind.symbol, value.description];
      case 'function':
        throw new Refusal(kindOf(value));
      case 'object':
        if (depth >= MAX_VALUE_DEPTH) throw new Refusal(`nested more than ${MAX_VALUE_DEPTH} deep`);
        return value === null ? null : this.object(value, depth + 1);
      default:
        return value;
    }
  }

  private object(value: object, depth: number): unknown {
    const earlier = this.seen?.get(value);
    if (earlier !== undefined) return [Kind.seen, earlier];
    if (Array.isArray(value)) return this.items(this.open(value, Kind.array), value, depth);
    if (Object.getPrototypeOf(value) === Object.prototype) return this.fields(value, depth);
    if (isPid(value)) return [Kind.pid, ...this.pids.refOf(value)];
    if (value instanceof BaseHandle) return this.pack(value.pid, depth);
    if (value instanceof Error) return this.error(value, depth);
    if (value instanceof Map) return this.map(value as Map<unknown, unknown>, depth);
    if (value instanceof Set) return this.items(this.open(value, Kind.set), [...(value as Set<unknown>)], depth);
    if (value instanceof Tuple) return this.items([Kind.tuple], (value as Tuple).elements, depth);
    if (value instanceof ImproperList) return this.items([Kind.improperList], [...value.elements, value.tail], depth);
    if (value instanceof NativeRecord) {
      return this.items([Kind.record], [value.module, value.name, value.fields, value.isExported], depth);
    }
    const leaf = this.leaf(value);
    if (leaf !== undefined) return leaf;
    const brand = Object.prototype.toString.call(value);
    if (brand === '[object Object]' && !(value instanceof MessagePort)) return this.fields(value, depth);
    if (this.threads && isCloneable(value)) return [Kind.native, value];
    throw new Refusal(kindOf(value));
  }

  private leaf(value: object): unknown[] | undefined {
    if (ArrayBuffer.isView(value)) {
      if (this.threads && types.isSharedArrayBuffer(value.buffer)) return [Kind.native, value];
      const name = Buffer.isBuffer(value) ? 'Buffer' : VIEW_CLASSES.find((View) => value instanceof View)?.name;
      const bytes = new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
      return name === undefined ? undefined : [Kind.bytes, name, this.threads ? copy(bytes) : bytes];
    }
    if (value instanceof ArrayBuffer) return [Kind.bytes, 'ArrayBuffer', new Uint8Array(value)];
    if (value instanceof Date) return [Kind.date, String(value.getTime())];
    if (value instanceof RegExp) return [Kind.regExp, value.source, value.flags];
    if (value instanceof URL) return [Kind.url, value.href];
    if (value instanceof Atom) return [Kind.atom, value.name];
    const isTerm = value instanceof Float || value instanceof BitString || value instanceof Opaque;
    return isTerm ? [Kind.term, copy(new Encoder().write(value).bytes)] : undefined;
  }

  private open(value: object, kind: number): unknown[] {
    (this.seen ??= new Map()).set(value, this.seen.size);
    return [kind];
  }

  private items(packed: unknown[], items: readonly unknown[], depth: number): unknown[] {
    let index = 0;
    try {
      for (; index < items.length; index++) packed.push(this.pack(items[index], depth));
    } catch (error) {
      throw within(error, index);
    }
    return packed;
  }

  private fields(value: object, depth: number): unknown[] {
    return this.pairs(this.open(value, Kind.object), Object.entries(value), depth);
  }

  private map(value: Map<unknown, unknown>, depth: number): unknown[] {
    return this.pairs(this.open(value, Kind.map), value, depth);
  }

  private pairs(packed: unknown[], pairs: Iterable<[unknown, unknown]>, depth: number): unknown[] {
    for (const [key, item] of pairs) {
      try {
        packed.push(this.pack(key, depth), this.pack(item, depth));
      } catch (error) {
        throw within(error, typeof key === 'string' || typeof key === 'number' ? key : summarize(key));
      }
    }
    return packed;
  }

  /** An error often drags a socket or a request along, and must get through all the same: such a field goes as text. */
  private error(error: Error, depth: number): unknown[] {
    const packed = this.open(error, Kind.error);
    packed.push([WhitebeamError, ...ERROR_CLASSES].find((Class) => error instanceof Class)?.name ?? 'Error');
    const hidden = ['name', 'message', 'stack', 'cause', 'errors'].filter((key) => key in error);
    for (const key of new Set([...hidden, ...Object.keys(error)])) {
      const field = error[key as keyof Error];
      const seen = this.seen!;
      const count = seen.size;
      try {
        packed.push(key, this.pack(field, depth));
      } catch (refusal) {
        if (!(refusal instanceof Refusal)) throw refusal;
        for (const [object, index] of seen) if (index >= count) seen.delete(object);
        packed.push(key, summarize(field));
      }
    }
    return packed;
  }
}

/** Structured clone would take the whole pool that a small Buffer lies in. */
function copy(bytes: Uint8Array): Uint8Array {
  return bytes.byteLength === bytes.buffer.byteLength ? bytes : new Uint8Array(bytes);
}

/** Some of Node's own objects clone without complaint, but come out empty. */
function isCloneable(value: object): boolean {
  try {
    return Object.getPrototypeOf(structuredClone(value)) !== Object.prototype;
  } catch {
    return false;
  }
}
