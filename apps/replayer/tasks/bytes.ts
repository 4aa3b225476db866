// Text that keeps every byte: UTF-8 where it can be, and otherwise U+DC80 to U+DCFF for the bytes 80 to FF.
import { isUtf8 } from 'node:buffer';

const BEYOND_ASCII = /[\x80-\uffff]/;

export function textOfBytes(bytes: Buffer): string {
  return isUtf8(bytes) ? bytes.toString() : fromWire(bytes.toString('latin1'));
}

/** From a string with one character for each byte. */
export function fromWire(wire: string): string {
  if (!BEYOND_ASCII.test(wire)) return wire;
  return wire.replace(/[\x80-\xff]+/g, (run) => {
    const bytes = Buffer.from(run, 'latin1');
    return isUtf8(bytes) ? bytes.toString() : Array.from(bytes, (byte) => String.fromCharCode(0xdc00 + byte)).join('');
  });
}

/** To a string with one character for each byte. */
export function toWire(text: string): string {
  if (!BEYOND_ASCII.test(text)) return text;
  return text.replace(/([\udc80-\udcff])|[\x80-\udc7f\udd00-\u{10ffff}]+/gu, (run, stray?: string) =>
    stray ? String.fromCharCode(stray.charCodeAt(0) - 0xdc00) : Buffer.from(run).toString('latin1'),
  );
}

export function bytesOfText(text: string): Buffer {
  return Buffer.from(toWire(text), 'latin1');
}

/** The same memory, as a Buffer. */
export function asBuffer(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
