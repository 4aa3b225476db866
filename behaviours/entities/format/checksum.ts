import { crc32 as native } from 'node:zlib';

const TABLE = Int32Array.from({ length: 256 }, (_, byte) => {
  for (let bit = 0; bit < 8; bit++) byte = byte & 1 ? 0xedb88320 ^ (byte >>> 1) : byte >>> 1;
  return byte;
});

/** The CRC-32 of a text's UTF-8. For a key or a small state, the call into zlib costs more than the sum. */
export function crc32(text: string): number {
  if (text.length > 64) return native(text);
  let sum = -1;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (code > 127) return native(text);
    sum = TABLE[(sum ^ code) & 255]! ^ (sum >>> 8);
  }
  return ~sum >>> 0;
}
