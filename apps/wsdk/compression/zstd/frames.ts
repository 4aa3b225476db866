// The framing of RFC 8878. It is read here because no decoder says where a frame ends, or fails when one is cut short.
import { agreesWith, EMPTY } from '../../bytes.js';
import { Damage, quote } from '../../errors.js';
import type { CompressedInput } from '../compression.js';

export const MAGIC = Buffer.from([0x28, 0xb5, 0x2f, 0xfd]);
export const DESCRIPTOR_AT = 4;
export const HAS_CHECKSUM = 4;
export const CHECKSUM = 4;

/** What libzstd allows by default; the draft for WARC asks for 8 MiB. */
const MAX_WINDOW = 128 * 1024 * 1024;
const MAX_BLOCK = 128 * 1024;
const SINGLE_SEGMENT = 0x20;
const [RUN, COMPRESSED, RESERVED] = [1, 2, 3];

/** The start of a frame. */
export interface FrameHeader {
  bytes: Buffer;
  hasChecksum: boolean;
  contentSize: number | undefined;
}

/** A stretch of a frame, and the most that it can decompress to. */
export interface FramePart {
  bytes: Buffer;
  most: number;
}

/** Whether `bytes` begin as a frame does, of data or skippable. */
export function beginsFrame(bytes: Buffer): boolean {
  return agreesWith(bytes, MAGIC) || isSkippable(bytes);
}

/** Consumes the header of a frame. A skippable frame is consumed whole, and gives `undefined`. */
export async function readFrameHeader(input: CompressedInput): Promise<FrameHeader | undefined> {
  const magic = await readBytes(input, MAGIC.length);
  if (isSkippable(magic)) {
    for (let left = (await readBytes(input, 4)).readUInt32LE(); left > 0;) left -= (await readSome(input, left)).length;
    return undefined;
  }
  if (!magic.equals(MAGIC)) throw new Damage('damaged', `expected a zstd frame, found ${quote(magic)}`);
  const descriptor = (await readBytes(input, 1))[0]!;
  const windowBytes = descriptor & SINGLE_SEGMENT ? 0 : 1;
  const sizeBytes = [1 - windowBytes, 2, 4, 8][descriptor >> 6]!;
  const rest = await readBytes(input, windowBytes + [0, 1, 2, 4][descriptor & 3]! + sizeBytes);

  const size = rest.subarray(rest.length - sizeBytes).reduceRight((sum, byte) => sum * 256 + byte, 0);
  const contentSize = sizeBytes === 0 ? undefined : size + (sizeBytes === 2 ? 256 : 0);
  const window = windowBytes === 0 ? contentSize! : 2 ** (10 + (rest[0]! >> 3)) * (1 + (rest[0]! & 7) / 8);
  if (window > MAX_WINDOW) throw new Damage('damaged', `the zstd frame needs a window of over ${MAX_WINDOW} bytes`);
  const bytes = Buffer.concat([magic, Buffer.of(descriptor), rest]);
  return { bytes, contentSize, hasChecksum: (descriptor & HAS_CHECKSUM) !== 0 };
}

/** The whole frame that `header` began: the header, each block, and the checksum if there is one. */
export async function* frameParts(header: FrameHeader, input: CompressedInput): AsyncGenerator<FramePart, void> {
  yield { bytes: header.bytes, most: 0 };
  for (let isLast = false; !isLast;) {
    const head = await readBytes(input, 3);
    const word = head.readUIntLE(0, 3);
    const [type, size] = [(word >> 1) & 3, word >> 3];
    if (type === RESERVED || size > MAX_BLOCK) throw new Damage('damaged', 'the zstd frame has a damaged block');
    isLast = (word & 1) === 1;
    const bytes = Buffer.concat([head, await readBytes(input, type === RUN ? 1 : size)]);
    yield { bytes, most: type === COMPRESSED ? MAX_BLOCK : size };
  }
  if (header.hasChecksum) yield { bytes: await readBytes(input, CHECKSUM), most: 0 };
}

export async function readBytes(input: CompressedInput, count: number): Promise<Buffer> {
  const chunks = [];
  for (let left = count; left > 0; left -= chunks.at(-1)!.length) chunks.push(await readSome(input, left));
  return count === 0 ? EMPTY : Buffer.concat(chunks);
}

async function readSome(input: CompressedInput, limit: number): Promise<Uint8Array> {
  const chunk = await input.read(limit);
  if (chunk === undefined) throw new Damage('truncated', 'truncated inside a zstd frame');
  return chunk;
}

function isSkippable(bytes: Buffer): boolean {
  return bytes.length >= 4 && bytes.readUInt32LE() >>> 4 === 0x184d2a5;
}
