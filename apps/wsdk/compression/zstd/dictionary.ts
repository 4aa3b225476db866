// The frame at the start of a .warc.zst that holds the dictionary of all its other frames.
import { hasCode, type Rule } from '../../../../index.js';
import { agreesWith, asBuffer, type ByteWindow, collect } from '../../bytes.js';
import { Damage } from '../../errors.js';
import { Body } from '../../record/body.js';
import { MAGIC, readBytes } from './frames.js';
import { Zstd } from './zstd.js';

export const DICTIONARY_FRAME = Buffer.from([0x5d, 0x2a, 0x4d, 0x18]);

const DICTIONARY = Buffer.from([0x37, 0xa4, 0x30, 0xec]);
/** What the draft asks every reader to take. */
const MAX_WRITTEN = 8 * 1024 * 1024;
const MAX_READ = 32 * 1024 * 1024;

export const dictionaryRule: Rule = {
  expected: 'a dictionary of at most 8 MiB, as "zstd --train" makes',
  test: (value) => value instanceof Uint8Array && isDictionary(value) && value.length <= MAX_WRITTEN,
};

export function dictionaryFrame(dictionary: Buffer): Buffer {
  const size = Buffer.alloc(4);
  size.writeUInt32LE(dictionary.length);
  return Buffer.concat([DICTIONARY_FRAME, size, dictionary]);
}

/** Consumes the frame, and gives its dictionary, which may itself be compressed. */
export async function readDictionary(input: ByteWindow): Promise<Buffer> {
  const size = (await readBytes(input, 8)).readUInt32LE(4);
  if (size > MAX_READ) throw new Damage('damaged', `the zstd dictionary is larger than ${MAX_READ} bytes`);
  const stored = await readBytes(input, size);
  const dictionary = agreesWith(stored, MAGIC) ? await decompressed(stored) : stored;
  if (!isDictionary(dictionary)) throw new Damage('damaged', 'the first frame does not hold a zstd dictionary');
  return dictionary;
}

async function decompressed(frame: Buffer): Promise<Buffer> {
  try {
    return await collect(new Zstd().decompress(new Body(frame)), MAX_READ, 'dictionary');
  } catch (cause) {
    if (hasCode(cause, 'unsupported')) throw cause;
    throw new Damage('damaged', `the zstd dictionary is damaged, or larger than ${MAX_READ} bytes`, { cause });
  }
}

function isDictionary(bytes: Uint8Array): boolean {
  return asBuffer(bytes).subarray(0, 4).equals(DICTIONARY);
}
