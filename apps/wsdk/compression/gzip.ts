import { pipeline, Readable } from 'node:stream';
import { crc32, createGzip, createInflateRaw, gzipSync, inflateRawSync } from 'node:zlib';
import { agreesWith, asBuffer, EMPTY } from '../bytes.js';
import { Damage, quote } from '../errors.js';
import type { CompressedInput, Compression } from './compression.js';
import { type Inflated, inflateRun, MAGIC } from './gzip-run.js';

const MAX_HEADER = 128 * 1024;
const TRAILER = 8;
const [HAS_CRC, HAS_EXTRA, HAS_NAME, HAS_COMMENT] = [2, 4, 8, 16];

/** gzip, a member for each record. */
// Node's gunzip runs on into the next member and does not tell where one ended, so the wrapper is read here.
export const gzip: Compression = {
  name: 'gzip',
  magic: MAGIC,
  compressSync: (bytes) => gzipSync(bytes),
  compress: (chunks) =>
    pipeline(Readable.from(chunks, { objectMode: false }), createGzip({ chunkSize: 262_144 }), () => {}),

  startRun: inflateRun,

  decompressSync(input, limit) {
    const bytes = asBuffer(input);
    const start = headerSize(bytes);
    if (start === undefined) return undefined;
    try {
      const options = { info: true, chunkSize: 32_768, maxOutputLength: limit };
      const { buffer, engine } = inflateRawSync(bytes.subarray(start), options) as unknown as Inflated;
      const end = start + engine.bytesWritten;
      return isSealed(bytes, end, crc32(buffer), buffer.length) ? { data: buffer, consumed: end + TRAILER } : undefined;
    } catch {
      // `decompress` takes over, and says what is wrong if anything is.
      return undefined;
    }
  },

  async *decompress(input) {
    await readExactly(input, headerSize);
    let crc = 0;
    let size = 0;
    for await (const chunk of inflate(input)) {
      crc = crc32(chunk, crc);
      size += chunk.length;
      yield chunk;
    }
    const trailer = await readExactly(input, ({ length }) => (length >= TRAILER ? TRAILER : undefined));
    if (!isSealed(trailer, 0, crc, size)) throw new Damage('damaged', 'the gzip member does not match its checksum');
  },
};

/** `undefined` while the header is incomplete. */
function headerSize(bytes: Buffer): number | undefined {
  if (bytes.length > 0 && !agreesWith(bytes, MAGIC))
    throw new Damage('damaged', `expected a gzip member, found ${quote(bytes)}`);
  const flags = bytes[3] ?? 0;
  let size = 10;
  if (flags & HAS_EXTRA) size += 2 + (bytes.length >= 12 ? bytes.readUInt16LE(10) : 0);
  if (flags & HAS_NAME) size = bytes.indexOf(0, size) + 1 || bytes.length + 1;
  if (flags & HAS_COMMENT) size = bytes.indexOf(0, size) + 1 || bytes.length + 1;
  if (flags & HAS_CRC) size += 2;
  if (size > MAX_HEADER) throw new Damage('header_too_large', `the gzip header is larger than ${MAX_HEADER} bytes`);
  return size <= bytes.length ? size : undefined;
}

function isSealed(bytes: Buffer, at: number, crc: number, size: number): boolean {
  return (
    at + TRAILER <= bytes.length && bytes.readUInt32LE(at) === crc && bytes.readUInt32LE(at + 4) === size % 2 ** 32
  );
}

/** Reads until `measure` can tell how many bytes it wants, and gives the rest back. */
async function readExactly(input: CompressedInput, measure: (bytes: Buffer) => number | undefined): Promise<Buffer> {
  let bytes = EMPTY;
  let size;
  while ((size = measure(bytes)) === undefined) bytes = Buffer.concat([bytes, await next(input, 1024)]);
  input.unread(bytes.subarray(size));
  return bytes;
}

/** Feeds the engine one chunk at a time, so that what it leaves of a chunk is where the deflate stream ended. */
async function* inflate(input: CompressedInput): AsyncGenerator<Buffer> {
  const engine = createInflateRaw({ chunkSize: 262_144 });
  let wake = (): void => {};
  engine.on('readable', () => wake()).on('error', () => wake());
  try {
    for (;;) {
      const chunk = await next(input);
      const before = engine.bytesWritten;
      let isDone = false;
      engine.write(chunk, () => ((isDone = true), wake()));
      for (;;) {
        const output = engine.read() as Buffer | null;
        if (output !== null) yield output;
        else if (engine.errored) throw new Damage('damaged', `the gzip member is damaged: ${engine.errored.message}`);
        else if (isDone) break;
        else await new Promise<void>((resolve) => (wake = resolve));
      }
      const used = engine.bytesWritten - before;
      if (used < chunk.length) return input.unread(chunk.subarray(used));
    }
  } finally {
    engine.destroy();
  }
}

async function next(input: CompressedInput, limit?: number): Promise<Uint8Array> {
  const chunk = await input.read(limit);
  if (chunk === undefined) throw new Damage('truncated', 'truncated inside a gzip member');
  return chunk;
}
