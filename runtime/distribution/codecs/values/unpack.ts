import { WhitebeamError } from '../../../base/errors.js';
import type { PidCodec } from '../../signals/pids.js';
import type { PidRef } from '../../signals/signals.js';
import { Decoder } from '../terms/decode.js';
import { atom, Float, ImproperList, NativeRecord, Tuple } from '../terms/types.js';
import { ERROR_CLASSES, Kind, VIEW_CLASSES } from './kinds.js';

/** Makes a value again from what `pack` gave. Through Erlang's format its strings have become Buffers. */
export function unpack(packed: unknown, pids: PidCodec): unknown {
  return Array.isArray(packed) ? new Unpacker(pids).unpack(packed) : scalar(packed);
}

/** A string of a frame or of a packed value. */
export function text(packed: unknown): string {
  if (typeof packed === 'string') return packed;
  if (Buffer.isBuffer(packed)) return packed.toString();
  throw malformed('a string');
}

export function pidRef(packed: unknown, at = 0): PidRef {
  const parts = packed as readonly number[];
  const ref: PidRef = [text(parts[at]), parts[at + 1]!, parts[at + 2]!, parts[at + 3]!];
  if (ref[1] >>> 0 !== ref[1] || ref[2] >>> 0 !== ref[2] || ref[3] >>> 0 !== ref[3]) throw malformed('a pid');
  return ref;
}

export function malformed(expected: string): WhitebeamError {
  return new WhitebeamError('bad_term', `The peer sent something else where ${expected} belongs`);
}

class Unpacker {
  private readonly pids: PidCodec;
  private readonly seen: object[] = [];

  constructor(pids: PidCodec) {
    this.pids = pids;
  }

  unpack(value: unknown): unknown {
    if (!Array.isArray(value)) return scalar(value);
    const packed = value as unknown[];
    switch (packed[0]) {
      case Kind.array:
        return this.items(packed, this.open([]));
      case Kind.object:
        return this.fields(packed, 1, this.open({}), () => true);
      case Kind.map: {
        const map = this.open(new Map());
        for (let at = 1; at < packed.length; at += 2) map.set(this.unpack(packed[at]), this.unpack(packed[at + 1]));
        return map;
      }
      case Kind.set: {
        const set = this.open(new Set());
        for (const item of this.items(packed, [])) set.add(item);
        return set;
      }
      case Kind.error:
        return this.error(packed);
      case Kind.seen:
        return this.seen.at(Number(packed[1]));
      case Kind.pid:
        return this.pids.pidOf(pidRef(packed, 1));
      case Kind.tuple:
        return new Tuple(this.items(packed, []));
      case Kind.record:
        return new NativeRecord(...(this.items(packed, []) as ConstructorParameters<typeof NativeRecord>));
      case Kind.improperList: {
        const items = this.items(packed, []);
        return new ImproperList(items.slice(0, -1), items.at(-1));
      }
      default:
        return leaf(packed[0], packed[1], packed[2]);
    }
  }

  private open<T extends object>(container: T): T {
    this.seen.push(container);
    return container;
  }

  private items(packed: unknown[], items: unknown[]): unknown[] {
    for (let at = 1; at < packed.length; at++) items.push(this.unpack(packed[at]));
    return items;
  }

  private fields(packed: unknown[], from: number, target: object, enumerable: (key: string) => boolean): object {
    for (let at = from; at < packed.length; at += 2) {
      const key = text(this.unpack(packed[at]));
      const value = this.unpack(packed[at + 1]);
      // Defined where assigning could reach a setter, that of `__proto__` above all.
      if (from === 1 && !(key in target)) (target as Record<string, unknown>)[key] = value;
      else
        Object.defineProperty(target, key, { value, writable: true, configurable: true, enumerable: enumerable(key) });
    }
    return target;
  }

  private error(packed: unknown[]): object {
    const name = text(packed[1]);
    const Class = [WhitebeamError, ...ERROR_CLASSES].find((known) => known.name === name) ?? Error;
    const error = this.open(Reflect.construct<[], Error>(Error, [], Class));
    return this.fields(packed, 2, error, (key) => !['name', 'message', 'stack', 'cause', 'errors'].includes(key));
  }
}

function scalar(packed: unknown): unknown {
  if (typeof packed !== 'object' || packed === null) return packed;
  return packed instanceof Float ? packed.value : text(packed);
}

function leaf(kind: unknown, first: unknown, second: unknown): unknown {
  switch (kind) {
    case Kind.bytes:
      return view(text(first), bufferOf(second));
    case Kind.bigint:
      return BigInt(first as number);
    case Kind.number:
      return Number(text(first));
    case Kind.utf16:
      return bufferOf(first).toString('utf16le');
    case Kind.symbol:
      return Symbol.for(text(first));
    case Kind.date:
      return new Date(Number(text(first)));
    case Kind.regExp:
      return new RegExp(text(first), text(second));
    case Kind.url:
      return new URL(text(first));
    case Kind.atom:
      return atom(text(first));
    case Kind.term:
      return new Decoder(bufferOf(first), 0, 0).readLast();
    case Kind.native:
      return first;
    default:
      throw malformed('a value');
  }
}

function bufferOf(packed: unknown): Buffer {
  if (!(packed instanceof Uint8Array)) throw malformed('bytes');
  return Buffer.from(packed.buffer, packed.byteOffset, packed.length);
}

function view(name: string, bytes: Buffer): unknown {
  if (name === 'Buffer') return bytes;
  const { buffer } = new Uint8Array(bytes);
  const View = VIEW_CLASSES.find((known) => known.name === name) as (new (buffer: ArrayBuffer) => object) | undefined;
  return View === undefined ? buffer : new View(buffer);
}
