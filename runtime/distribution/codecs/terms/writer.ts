import type { PidRef } from '../../signals/signals.js';
import { kindOf, Refusal } from '../refusal.js';
import * as tag from './tags.js';

/** Writes the terms that have no parts into a buffer that grows. */
export class Writer {
  protected buffer = Buffer.allocUnsafe(256);
  protected length: number;

  /** Leaves `reserved` bytes at the start for the caller's header. */
  constructor(reserved: number) {
    this.length = reserved;
  }

  get bytes(): Buffer {
    return this.buffer.subarray(0, this.length);
  }

  protected pid([node, id, serial, creation]: PidRef): void {
    this.u8(tag.NEW_PID).atom(node);
    this.u32(id).u32(serial).u32(creation);
  }

  protected integer(value: number): void {
    if (value >= 0 && value < 256) this.u8(tag.SMALL_INTEGER).u8(value);
    else if ((value | 0) === value) this.u8(tag.INTEGER).u32(value >>> 0);
    else this.big(BigInt(value));
  }

  protected big(value: bigint): void {
    const hex = (value < 0 ? -value : value).toString(16);
    const digits = Buffer.from(hex.length % 2 === 0 ? hex : `0${hex}`, 'hex').reverse();
    if (digits.length < 256) this.u8(tag.SMALL_BIG).u8(digits.length);
    else this.u8(tag.LARGE_BIG).u32(digits.length);
    this.u8(value < 0 ? 1 : 0).raw(digits);
  }

  protected float(value: number): void {
    if (!Number.isFinite(value)) throw new Refusal(kindOf(value));
    this.u8(tag.NEW_FLOAT).reserve(8);
    this.length = this.buffer.writeDoubleBE(value, this.length);
  }

  protected atom(name: string): void {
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

  protected text(value: string): void {
    if (this.shortAscii(tag.BINARY, 4, value)) return;
    const size = Buffer.byteLength(value);
    this.u8(tag.BINARY).u32(size).utf8(value, size);
  }

  /** Writes a tag, a length and a text, if that is one for which a loop is quicker than Node's native code. */
  protected shortAscii(type: number, lengthSize: 1 | 4, text: string): boolean {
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

  protected utf8(value: string, size: number): void {
    this.reserve(size);
    this.length += this.buffer.write(value, this.length);
  }

  protected raw(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.buffer.set(bytes, this.length);
    this.length += bytes.length;
  }

  protected u8(value: number): this {
    this.reserve(1);
    this.buffer[this.length++] = value;
    return this;
  }

  protected u32(value: number): this {
    this.reserve(4);
    this.length = this.buffer.writeUInt32BE(value, this.length);
    return this;
  }

  protected reserve(size: number): void {
    if (this.length + size <= this.buffer.length) return;
    const larger = Buffer.allocUnsafe(Math.max(this.buffer.length * 2, this.length + size + 256));
    this.buffer.copy(larger, 0, 0, this.length);
    this.buffer = larger;
  }
}
