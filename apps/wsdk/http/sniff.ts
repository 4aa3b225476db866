import { isUtf8 } from 'node:buffer';

/** How images, fonts, media, documents and text with a byte-order mark begin, in hexadecimal. */
const SIGNATURE = new RegExp(
  `^(${[
    ...['GIF87a', 'GIF89a', 'RIFF', '%PDF-', 'wOFF', 'wOF2', 'OTTO', 'OggS', 'fLaC', '\0asm'].map(hex),
    `.{8}${hex('ftyp')}`,
    ...['89504e47', 'ffd8ff', '00000100', '0001000000', '504b0304', '1a45dfa3', 'fffe', 'feff', 'efbbbf'],
  ].join('|')})`,
);
/** The control characters that text does use: tab, LF, form feed, CR and escape. */
const IN_TEXT = [9, 10, 12, 13, 27];
/** Deflate and br can hold text as it is, behind a header of up to this size. */
const HEADER = 7;

/** Whether the start of a body is plainly content, and so not the output of a compressor. */
export function looksDecoded(sample: Buffer): boolean {
  if (SIGNATURE.test(sample.toString('hex', 0, 8))) return true;
  if (sample.subarray(0, HEADER).some(isControl)) return false;
  // A tenth of compressed bytes are control characters, and a long text may have a stray one.
  const controls = sample.filter(isControl).length;
  if (sample.length >= 256) return controls <= sample.length / 256;
  return controls === 0 && (isUtf8(sample) || sample.filter((byte) => byte >= 0x80).length <= sample.length / 4);
}

function isControl(byte: number): boolean {
  return byte < 0x20 && !IN_TEXT.includes(byte);
}

function hex(text: string): string {
  return Buffer.from(text).toString('hex');
}
