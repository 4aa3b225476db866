import { inflateSync } from 'node:zlib';
import type { PidCodec } from '../../signals/pids.js';
import { formatAtom } from './format.js';
import { erlangMapping, type Mapping } from './mapping.js';
import { Reader } from './reader.js';
import * as tag from './tags.js';
import {
  BitString,
  float,
  integerValue,
  listValue,
  MAX_ELEMENTS,
  MAX_NESTING,
  NativeRecord,
  Opaque,
  Tuple,
} from './types.js';

/** A tuple, a list, a map or a record whose `size` parts are being read. */
interface Open {
  readonly type: number;
  size: number;
  readonly parts: unknown[];
  readonly outer: Open | undefined;
}

/** The most bytes that an integer may have; Erlang's own limit is about the same. */
const MAX_INTEGER_BYTES = 2 ** 22;

/**
 * Reads terms one after another. Anything wrong is a `bad_term` error with the offset. No length is believed before
 * the bytes are seen to be there, so memory stays in proportion to the input.
 */
export class Decoder extends Reader {
  /** Without it, pids are left opaque. */
  pids: PidCodec | undefined;
  /** The parts of the latest outermost tuple. After a failure they are those that came before it. */
  begun: readonly unknown[] = [];
  private elements = 0;
  private readonly maxInflated: number;
  private readonly mapping: Mapping;

  constructor(bytes: Buffer, offset: number, maxInflated: number, pids?: PidCodec, mapping = erlangMapping) {
    super(bytes, offset);
    this.maxInflated = maxInflated;
    this.pids = pids;
    this.mapping = mapping;
  }

  /** Reads a whole term, from its version byte. */
  read(): unknown {
    if (this.u8() !== tag.VERSION) this.fail(`expected the version byte ${tag.VERSION}`, 1);
    return this.bytes[this.offset] === tag.COMPRESSED ? this.inflate() : this.next();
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

  /** Keeps a stack of its own, since terms nest deeper than Node's allows. */
  next(): unknown {
    let open: Open | undefined;
    for (;;) {
      const type = this.u8();
      let value: unknown;
      if (type === tag.LIST && open?.type === tag.LIST && open.parts.length === open.size - 1) {
        // A tail that is a list goes on with this one.
        open.size += this.counted(this.u32());
        continue;
      } else if (HAS_PARTS[type]) {
        open = this.begin(type, open);
      } else {
        value = this.leaf(type);
        if (open === undefined) return value;
        open.parts.push(value);
      }
      while (open.parts.length === open.size) {
        value = this.finish(open);
        if ((open = open.outer) === undefined) return value;
        open.parts.push(value);
      }
    }
  }

  /** Passes over the next term, which is of no interest. */
  pass(): undefined {
    if (this.bytes[this.offset] !== tag.NEW_PID) return void this.next();
    this.skip(1);
    this.atomName();
    this.skip(12);
  }

  private begin(type: number, outer: Open | undefined): Open {
    if (++this.depth > MAX_NESTING) this.fail(`nested more than ${MAX_NESTING} levels`);
    const count = type === tag.SMALL_TUPLE ? this.u8() : this.u32();
    const size = this.counted(type === tag.MAP || type === tag.RECORD ? 2 * count : count);
    const parts: unknown[] = [];
    if (outer === undefined && type === tag.SMALL_TUPLE) this.begun = parts;
    if (type !== tag.RECORD) return { type, size: type === tag.LIST ? size + 1 : size, parts, outer };
    // Its flags, module and name, and the names of its fields, come before their values.
    parts.push(this.u8());
    while (parts.length < 3 + count) parts.push(this.atomName());
    return { type, size: 3 + size, parts, outer };
  }

  private finish({ type, parts }: Open): unknown {
    this.depth--;
    if (type === tag.LIST) return listValue(parts, parts.pop());
    if (type === tag.RECORD) return recordOf(parts);
    if (type !== tag.MAP) return new Tuple(parts);
    const pairs: [unknown, unknown][] = [];
    for (let at = 0; at < parts.length; at += 2) pairs.push([parts[at], parts[at + 1]]);
    return this.mapping.map(pairs);
  }

  private leaf(type: number): unknown {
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
        return this.mapping.atom(this.atomName(type));
      case tag.NIL:
        return [];
      case tag.STRING:
        return [...this.take(this.counted(this.u16()))];
      case tag.BINARY: {
        const start = this.skip(this.u32());
        return this.mapping.text?.(this.bytes.subarray(start, this.offset)) ?? this.copy(start);
      }
      case tag.BIT_BINARY:
        return this.bits(this.u32(), this.u8());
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
        this.skip(creationSize + 4 * count);
        const bytes = this.copy(start);
        return new Opaque('reference', bytes, () => showReference(node, bytes, count));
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

  private counted(count: number): number {
    if ((this.elements += count) > MAX_ELEMENTS) this.fail(`more than ${MAX_ELEMENTS} elements`);
    return count;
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
    const inner = new Decoder(result.buffer, 0, 0, this.pids, this.mapping);
    const term = inner.next();
    if (inner.offset !== size) this.fail('a compressed term is not of the size that it says');
    this.skip(result.engine.bytesWritten);
    return term;
  }
}

const HAS_PARTS = new Uint8Array(256);
for (const type of [tag.SMALL_TUPLE, tag.LARGE_TUPLE, tag.LIST, tag.MAP, tag.RECORD]) HAS_PARTS[type] = 1;

function showReference(node: string, bytes: Buffer, words: number): string {
  let text = `#Ref<${node}`;
  for (let word = 1; word <= words; word++) text += `.${bytes.readUInt32BE(bytes.length - 4 * word)}`;
  return `${text}>`;
}

function recordOf([flags, module, name, ...rest]: unknown[]): NativeRecord {
  const count = rest.length / 2;
  const fields = new Map(rest.slice(0, count).map((field, at) => [field as string, rest[count + at]]));
  return new NativeRecord(module as string, name as string, fields, ((flags as number) & 1) === 1);
}
