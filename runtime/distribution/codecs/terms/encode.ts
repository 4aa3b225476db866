import { isPid } from '../../../identity/pid.js';
import type { PidCodec } from '../../signals/pids.js';
import { kindOf, Refusal, within } from '../refusal.js';
import type { PidRef } from '../../signals/signals.js';
import * as tag from './tags.js';
import { Atom, BitString, Float, ImproperList, MAX_DEPTH, MAX_ELEMENTS, Opaque, Tuple } from './types.js';

/** Writes terms one after another into a buffer that grows. A value with no Erlang form throws a {@link Refusal}. */
export class Encoder {
  private buffer = Buffer.allocUnsafe(256);
  private length: number;
  private elements = 0;
  private readonly pids: PidCodec | undefined;

  /** Leaves `reserved` bytes at the start for the caller's header. */
  constructor(pids?: PidCodec, reserved = 0) {
    this.pids = pids;
    this.length = reserved;
  }

  get bytes(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  /** Writes a whole term, with its version byte. */
  write(value: unknown): this {
    this.u8(tag.VERSION);
    this.term(value, 0);
    return this;
  }

  private term(value: unknown, depth: number): void {
    switch (typeof value) {
      case 'number':
        return Number.isSafeInteger(value) && !Object.is(value, -0) ? this.integer(value) : this.float(value);
      case 'string':
        return this.text(value);
      case 'bigint':
        return value >= -(2 ** 31) && value < 2 ** 31 ? this.integer(Number(value)) : this.big(value);
      case 'boolean':
      case 'undefined':
        return this.atom(String(value));
      case 'object':
        if (depth >= MAX_DEPTH) throw new Refusal(`nested more than ${MAX_DEPTH} deep, or circular`);
        return value === null ? this.atom('null') : this.object(value, depth + 1);
      default:
        throw new Refusal(kindOf(value));
    }
  }

  private object(value: object, depth: number): void {
    if (Array.isArray(value)) return this.list(value, undefined, depth);
    if (value instanceof Atom) return this.atom(value.name);
    if (value instanceof Tuple) {
      const { elements } = value as Tuple;
      if (elements.length < 256) this.u8(tag.SMALL_TUPLE).u8(elements.length);
      else this.u8(tag.LARGE_TUPLE).u32(elements.length);
      return this.each(elements, depth);
    }
    if (value instanceof Uint8Array) return this.u8(tag.BINARY).u32(value.length).raw(value);
    if (value instanceof Opaque) return this.raw(value.bytes);
    if (isPid(value)) {
      if (this.pids === undefined) throw new Refusal('a pid, and no node is there to name it');
      return this.pid(this.pids.refOf(value));
    }
    if (value instanceof Float) return this.float(value.value);
    if (value instanceof ImproperList) return this.list(value.elements, value, depth);
    if (value instanceof BitString)
      return this.u8(tag.BIT_BINARY).u32(value.bytes.length).u8(value.bits).raw(value.bytes);
    if (value instanceof Map) return this.map(value as Map<unknown, unknown>, depth);
    if (value instanceof Error) return this.record(fieldsOf(value), depth);
    if (Object.prototype.toString.call(value) !== '[object Object]') throw new Refusal(kindOf(value));
    this.record(value, depth);
  }

  private list(elements: readonly unknown[], improper: ImproperList | undefined, depth: number): void {
    if (elements.length > 0) this.u8(tag.LIST).u32(elements.length).each(elements, depth);
    if (improper === undefined) this.u8(tag.NIL);
    else this.term(improper.tail, depth);
  }

  private each(elements: readonly unknown[], depth: number): void {
    let index = 0;
    if ((this.elements += elements.length) > MAX_ELEMENTS)
      throw new Refusal(`beyond the ${MAX_ELEMENTS} elements of a message`);
    try {
      for (; index < elements.length; index++) this.term(elements[index], depth);
    } catch (error) {
      throw within(error, index);
    }
  }

  private record(value: object, depth: number): void {
    const entries = Object.entries(value);
    this.u8(tag.MAP).u32(entries.length);
    for (const [key, item] of entries) {
      try {
        this.atom(key);
        this.term(item, depth);
      } catch (error) {
        throw within(error, key);
      }
    }
  }

  private map(value: Map<unknown, unknown>, depth: number): void {
    this.u8(tag.MAP).u32(value.size);
    // Erlang drops the connection on a map with a key twice, and two Buffers or tuples may well be equal.
    const keys = new Set<string>();
    for (const [key, item] of value) {
      try {
        const start = this.length;
        this.term(key, depth);
        const encoded = this.buffer.toString('latin1', start, this.length);
        if (keys.has(encoded)) throw new Refusal('a second entry with the same key');
        keys.add(encoded);
        this.term(item, depth);
      } catch (error) {
        throw within(error, typeof key === 'string' ? key : keys.size);
      }
    }
  }

  private pid([node, id, serial, creation]: PidRef): void {
    this.u8(tag.NEW_PID).atom(node);
    this.u32(id).u32(serial).u32(creation);
  }

  private integer(value: number): void {
    if (value >= 0 && value < 256) this.u8(tag.SMALL_INTEGER).u8(value);
    else if ((value | 0) === value) this.u8(tag.INTEGER).u32(value >>> 0);
    else this.big(BigInt(value));
  }

  private big(value: bigint): void {
    const hex = (value < 0 ? -value : value).toString(16);
    const digits = Buffer.from(hex.length % 2 === 0 ? hex : `0${hex}`, 'hex').reverse();
    if (digits.length < 256) this.u8(tag.SMALL_BIG).u8(digits.length);
    else this.u8(tag.LARGE_BIG).u32(digits.length);
    this.u8(value < 0 ? 1 : 0).raw(digits);
  }

  private float(value: number): void {
    if (!Number.isFinite(value)) throw new Refusal(kindOf(value));
    this.u8(tag.NEW_FLOAT).reserve(8);
    this.length = this.buffer.writeDoubleBE(value, this.length);
  }

  private atom(name: string): void {
    if (this.shortAscii(tag.SMALL_ATOM_UTF8, 1, name)) return;
    if (name.length > 255 && [...name].length > 255) throw new Refusal('a key of more than 255 characters');
    const size = Buffer.byteLength(name);
    if (size < 256) this.u8(tag.SMALL_ATOM_UTF8).u8(size);
    else
      this.u8(tag.ATOM_UTF8)
        .u8(size >> 8)
        .u8(size & 255);
    this.utf8(name, size);
  }

  private text(value: string): void {
    if (this.shortAscii(tag.BINARY, 4, value)) return;
    const size = Buffer.byteLength(value);
    this.u8(tag.BINARY).u32(size).utf8(value, size);
  }

  /** Writes a tag, a length and a text, if that is one for which a loop is quicker than Node's native code. */
  private shortAscii(type: number, lengthSize: 1 | 4, text: string): boolean {
    if (text.length > 64) return false;
    this.reserve(1 + lengthSize + text.length);
    const start = this.length + 1 + lengthSize;
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code > 127) return false;
      this.buffer[start + at] = code;
    }
    this.u8(type)[lengthSize === 1 ? 'u8' : 'u32'](text.length);
    this.length += text.length;
    return true;
  }

  private utf8(value: string, size: number): void {
    this.reserve(size);
    this.length += this.buffer.write(value, this.length);
  }

  private raw(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  private u8(value: number): this {
    this.reserve(1);
    this.buffer[this.length++] = value;
    return this;
  }

  private u32(value: number): this {
    this.reserve(4);
    this.length = this.buffer.writeUInt32BE(value, this.length);
    return this;
  }

  private reserve(size: number): void {
    if (this.length + size <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(Math.max(this.buffer.length * 2, this.length + size + 256));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }
}

/** An error as Erlang sees it. */
export function fieldsOf(error: Error): object {
  const { name, message, code } = error as Error & { code?: unknown };
  return { name: String(name), message: String(message), ...(typeof code === 'string' && { code }) };
}
