import { isUtf8 } from 'node:buffer';
import { inflateSync } from 'node:zlib';
import { WhitebeamError } from '../../../base/errors.js';
import type { PidCodec } from '../../signals/pids.js';
import { formatAtom } from './format.js';
import * as tag from './tags.js';
import {
  atomValue,
  BitString,
  float,
  integerValue,
  listValue,
  mapValue,
  MAX_DEPTH,
  MAX_ELEMENTS,
  Opaque,
  Tuple,
} from './types.js';

/** Up to this many bytes, a loop is quicker than a call into Node's native code. */
const SHORT = 64;

/** The most bytes that an integer may have; Erlang's own limit is about the same. */
const MAX_INTEGER_BYTES = 2 ** 22;

/**
 * Reads terms one after another. Anything wrong is a `bad_term` error with the offset. No length is believed before
 * the bytes are seen to be there, so memory stays in proportion to the input.
 */
export class Decoder {
  offset: number;
  private elements = 0;
  private readonly bytes: Buffer;
  /** Without it, pids are left opaque. */
  pids: PidCodec | undefined;
  private readonly maxInflated: number;

  constructor(bytes: Buffer, offset: number, maxInflated: number, pids?: PidCodec) {
    this.bytes = bytes;
    this.offset = offset;
    this.maxInflated = maxInflated;
    this.pids = pids;
  }

  /** Reads a whole term, from its version byte. */
  read(): unknown {
    if (this.u8() !== tag.VERSION) this.fail(`expected the version byte ${tag.VERSION}`, 1);
    return this.bytes[this.offset] === tag.COMPRESSED ? this.inflate() : this.term(0);
  }

  /** Reads a term that must be the last. */
  readLast(): unknown {
    const term = this.read();
    if (this.offset < this.bytes.length) this.fail('bytes follow the end of the term');
    return term;
  }

  /** Reads the start of a whole term that is a small tuple, and gives how many elements are to be read by `next`. */
  openTuple(): number {
    if (this.u8() !== tag.VERSION || this.u8() !== tag.SMALL_TUPLE) this.fail('expected a tuple', 1);
    return this.u8();
  }

  next(): unknown {
    return this.term(1);
  }

  private term(depth: number): unknown {
    if (depth > MAX_DEPTH) this.fail(`nested more than ${MAX_DEPTH} deep`);
    const type = this.u8();
    switch (type) {
      case tag.SMALL_INTEGER:
        return this.u8();
      case tag.INTEGER:
        return this.u32() | 0;
      case tag.SMALL_BIG:
      case tag.LARGE_BIG:
        return this.big(type === tag.SMALL_BIG ? this.u8() : this.u32());
      case tag.NEW_FLOAT:
        return this.float(this.bytes.readDoubleBE(this.skip(8)));
      case tag.FLOAT:
        return this.float(Number.parseFloat(this.take(31).toString('latin1')));
      case tag.SMALL_ATOM_UTF8:
      case tag.ATOM_UTF8:
      case tag.SMALL_ATOM:
      case tag.ATOM:
        return atomValue(this.atomName(type));
      case tag.SMALL_TUPLE:
      case tag.LARGE_TUPLE:
        return new Tuple(this.terms(type === tag.SMALL_TUPLE ? this.u8() : this.u32(), depth));
      case tag.NIL:
        return [];
      case tag.STRING:
        return [...this.take(this.counted(this.u16()))];
      case tag.LIST:
        return listValue(this.terms(this.u32(), depth), this.term(depth + 1));
      case tag.BINARY:
        return this.copy(this.skip(this.u32()));
      case tag.BIT_BINARY:
        return this.bits(this.u32(), this.u8());
      case tag.MAP:
        return this.map(this.u32(), depth);
      default:
        return this.identity(type);
    }
  }

  /** Pids, references, ports and funs. */
  private identity(type: number): unknown {
    const start = this.offset - 1;
    const creationSize = type >= tag.REFERENCE && type <= tag.NEW_REFERENCE ? 1 : 4;
    switch (type) {
      case tag.NEW_PID:
      case tag.PID: {
        const ref = [this.atomName(), this.u32(), this.u32(), creationSize === 1 ? this.u8() : this.u32()] as const;
        return this.pids?.pidOf(ref) ?? this.opaque('pid', start, () => `<${ref[0]}.${ref[1]}.${ref[2]}>`);
      }
      case tag.NEWER_REFERENCE:
      case tag.NEW_REFERENCE: {
        const count = this.u16();
        const node = this.atomName();
        if (count > 5) this.fail('a reference has at most 5 words');
        this.skip(creationSize);
        const words: number[] = [];
        while (words.length < count) words.push(this.u32());
        return this.opaque('reference', start, () => `#Ref<${node}.${words.toReversed().join('.')}>`);
      }
      case tag.REFERENCE:
      case tag.PORT:
      case tag.NEW_PORT:
      case tag.V4_PORT: {
        const node = this.atomName();
        const id = type === tag.V4_PORT ? this.bytes.readBigUInt64BE(this.skip(8)) : this.u32();
        this.skip(creationSize);
        const isPort = type !== tag.REFERENCE;
        return this.opaque(isPort ? 'port' : 'reference', start, () => `#${isPort ? 'Port' : 'Ref'}<${node}.${id}>`);
      }
      case tag.EXPORT: {
        const name = `${formatAtom(this.atomName())}:${formatAtom(this.atomName())}`;
        if (this.u8() !== tag.SMALL_INTEGER) this.fail('expected the arity of a fun', 1);
        const arity = this.u8();
        return this.opaque('function', start, () => `fun ${name}/${arity}`);
      }
      case tag.NEW_FUN: {
        // Its size counts itself, and the arity, hash, index and count of free variables that come before the module.
        const end = this.offset + this.u32();
        this.skip(25);
        const module = this.atomName();
        if (end < this.offset) this.fail('a fun is longer than its size');
        this.skip(end - this.offset);
        return this.opaque('function', start, () => `#Fun<${module}>`);
      }
      default:
        return this.fail(`unknown tag ${type}`, 1);
    }
  }

  private opaque(kind: Opaque['kind'], start: number, show: () => string): Opaque {
    return new Opaque(kind, this.copy(start), show);
  }

  /** The bytes from `start` up to here. A copy, so that a small part does not hold on to a large frame. */
  private copy(start: number): Buffer {
    const part = Buffer.allocUnsafe(this.offset - start);
    if (part.length > SHORT) this.bytes.copy(part, 0, start, this.offset);
    else for (let at = 0; at < part.length; at++) part[at] = this.bytes[start + at]!;
    return part;
  }

  private terms(count: number, depth: number): unknown[] {
    const terms: unknown[] = [];
    this.counted(count);
    while (terms.length < count) terms.push(this.term(depth + 1));
    return terms;
  }

  private map(size: number, depth: number): object {
    const pairs: [unknown, unknown][] = [];
    this.counted(2 * size);
    while (pairs.length < size) pairs.push([this.term(depth + 1), this.term(depth + 1)]);
    return mapValue(pairs);
  }

  private counted(count: number): number {
    if ((this.elements += count) > MAX_ELEMENTS) this.fail(`more than ${MAX_ELEMENTS} elements`);
    return count;
  }

  private atomName(type = this.u8()): string {
    const small = type === tag.SMALL_ATOM_UTF8 || type === tag.SMALL_ATOM;
    if (!small && type !== tag.ATOM_UTF8 && type !== tag.ATOM) this.fail('expected an atom', 1);
    const start = this.skip(small ? this.u8() : this.u16());
    const utf8 = type >= tag.ATOM_UTF8;
    const name = this.bytes.toString(utf8 ? 'utf8' : 'latin1', start, this.offset);
    if (name.includes('\ufffd') && !isUtf8(this.bytes.subarray(start, this.offset))) this.fail('an atom is not UTF-8');
    if (name.length > 255 && [...name].length > 255) this.fail('an atom has more than 255 characters');
    return name;
  }

  private big(size: number): number | bigint {
    if (size > MAX_INTEGER_BYTES) this.fail(`an integer has more than ${MAX_INTEGER_BYTES} bytes`);
    const negative = this.u8() !== 0;
    const magnitude = BigInt(`0x0${Buffer.from(this.take(size)).reverse().toString('hex')}`);
    return integerValue(negative ? -magnitude : magnitude);
  }

  private float(value: number): unknown {
    return Number.isFinite(value) ? float(value) : this.fail('a float is not finite');
  }

  private bits(size: number, bits: number): Buffer | BitString {
    if (size === 0 ? bits !== 0 : bits < 1 || bits > 8) this.fail(`a bit string has ${bits} bits in its last byte`, 1);
    return bits % 8 === 0 ? Buffer.from(this.take(size)) : new BitString(this.take(size), bits);
  }

  private inflate(): unknown {
    this.skip(1);
    const size = this.u32();
    if (size > this.maxInflated)
      this.fail(`a compressed term of ${size} bytes is over the limit of ${this.maxInflated}`, 4);
    let result: { buffer: Buffer; engine: { bytesWritten: number } };
    try {
      result = inflateSync(this.bytes.subarray(this.offset), { maxOutputLength: size || 1, info: true }) as never;
    } catch {
      return this.fail('a compressed term is damaged, or larger than it says');
    }
    const inner = new Decoder(result.buffer, 0, 0, this.pids);
    const term = inner.term(0);
    if (inner.offset !== size) this.fail('a compressed term is not of the size that it says');
    this.skip(result.engine.bytesWritten);
    return term;
  }

  private u8(): number {
    return this.bytes[this.skip(1)]!;
  }

  private u16(): number {
    return this.bytes.readUInt16BE(this.skip(2));
  }

  private u32(): number {
    return this.bytes.readUInt32BE(this.skip(4));
  }

  private take(size: number): Buffer {
    return this.bytes.subarray(this.skip(size), this.offset);
  }

  /** Passes over `size` bytes, and gives where they begin. */
  private skip(size: number): number {
    if (this.offset + size > this.bytes.length) this.fail('the term is cut short');
    return (this.offset += size) - size;
  }

  private fail(problem: string, back = 0): never {
    throw new WhitebeamError('bad_term', `Not an Erlang term at byte ${this.offset - back}: ${problem}`);
  }
}
