import { isUtf8 } from 'node:buffer';
import { WhitebeamError } from '../../../base/errors.js';
import * as tag from './tags.js';

/** Up to this many bytes, a loop is quicker than a call into Node's native code. */
const SHORT = 64;

/** Short ASCII names that were read lately, by a hash of their bytes. Nearly every atom is one of a few. */
const recentNames = Array<string>(512).fill('');

/** Reads the numbers, names and bytes that terms are made of. */
export class Reader {
  offset: number;
  /** How many tuples, lists and maps are open. */
  protected depth = 0;
  protected readonly bytes: Buffer;

  constructor(bytes: Buffer, offset: number) {
    this.bytes = bytes;
    this.offset = offset;
  }

  protected atomName(type = this.u8()): string {
    const small = type === tag.SMALL_ATOM_UTF8 || type === tag.SMALL_ATOM;
    if (!small && type !== tag.ATOM_UTF8 && type !== tag.ATOM) this.fail('expected an atom', 1);
    const start = this.skip(small ? this.u8() : this.u16());
    const known = this.shortName(start);
    if (known !== undefined) return known;
    const name = this.bytes.toString(type >= tag.ATOM_UTF8 ? 'utf8' : 'latin1', start, this.offset);
    if (name.includes('\ufffd') && !isUtf8(this.bytes.subarray(start, this.offset))) this.fail('an atom is not UTF-8');
    if (name.length > 255 && [...name].length > 255) this.fail('an atom has more than 255 characters');
    return name;
  }

  /** The text from `start` up to here, if it is short and ASCII. */
  protected shortName(start: number): string | undefined {
    const { bytes, offset: end } = this;
    if (end - start > SHORT) return undefined;
    let hash = 0;
    for (let at = start; at < end; at++) {
      if (bytes[at]! > 127) return undefined;
      hash = (hash * 31 + bytes[at]!) & 511;
    }
    const recent = recentNames[hash]!;
    let isSame = recent.length === end - start;
    for (let at = start; isSame && at < end; at++) isSame = recent.charCodeAt(at - start) === bytes[at];
    return isSame ? recent : (recentNames[hash] = bytes.toString('latin1', start, end));
  }

  /** The bytes from `start` up to here. A copy, so that a small part does not hold on to a large frame. */
  protected copy(start: number): Buffer {
    const part = Buffer.allocUnsafe(this.offset - start);
    if (part.length > SHORT) this.bytes.copy(part, 0, start, this.offset);
    else for (let at = 0; at < part.length; at++) part[at] = this.bytes[start + at]!;
    return part;
  }

  protected u8(): number {
    return this.bytes[this.skip(1)]!;
  }

  protected u16(): number {
    return (this.u8() << 8) | this.u8();
  }

  protected u32(): number {
    const { bytes } = this;
    const at = this.skip(4);
    return ((bytes[at]! << 24) | (bytes[at + 1]! << 16) | (bytes[at + 2]! << 8) | bytes[at + 3]!) >>> 0;
  }

  protected take(size: number): Buffer {
    return this.bytes.subarray(this.skip(size), this.offset);
  }

  /** Passes over `size` bytes, and gives where they begin. */
  protected skip(size: number): number {
    if (this.offset + size > this.bytes.length) this.fail('the term is cut short');
    return (this.offset += size) - size;
  }

  protected fail(problem: string, back = 0): never {
    const where = `byte ${this.offset - back}${this.depth > 1 ? `, ${this.depth} levels deep` : ''}`;
    throw new WhitebeamError('bad_term', `Not an Erlang term at ${where}: ${problem}`);
  }
}
