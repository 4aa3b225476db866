import { badArgument } from '../../../index.js';

const LONE_SURROGATE = /(\p{Surrogate})/u;

/** The bytes of some input in the encoding `from`. A string stands for its UTF-8, so it fits no other encoding. */
export function bytesOf(input: Uint8Array | string, from: string): Uint8Array {
  if (input instanceof Uint8Array) return input;
  if (typeof input !== 'string') throw badArgument('The input', 'a Buffer, a Uint8Array or a string', input);
  if (from !== 'UTF-8') throw badArgument(`Input in ${from}`, 'bytes, since a string is decoded already', input);
  if (!LONE_SURROGATE.test(input)) return Buffer.from(input);
  // Buffer.from would put U+FFFD for half a pair. Its three-byte form is illegal UTF-8, so it is reported instead.
  return Buffer.concat(input.split(LONE_SURROGATE).map((part, n) => (n % 2 ? threeBytes(part) : Buffer.from(part))));
}

/** Splits off a final high surrogate, whose other half may start the next string. */
export function splitOpenPair(text: string): [whole: string, open: string] {
  const unit = text.charCodeAt(text.length - 1);
  return unit >= 0xd800 && unit < 0xdc00 ? [text.slice(0, -1), text.slice(-1)] : [text, ''];
}

function threeBytes(surrogate: string): Buffer {
  const unit = surrogate.charCodeAt(0);
  return Buffer.of(0xed, 0x80 | ((unit >> 6) & 0x3f), 0x80 | (unit & 0x3f));
}
