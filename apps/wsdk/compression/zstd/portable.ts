// zstd for a Node that has none. No one library does it all: libzstd's WebAssembly build takes dictionaries but works on
// whole frames and writes no checksums, and fzstd streams but takes no dictionary and verifies no checksum.
import { Decompress } from 'fzstd';
import loadXxhash, { type XXHashAPI } from 'xxhash-wasm';
import { WhitebeamError } from '../../../../index.js';
import { asBuffer } from '../../bytes.js';
import type { Engine } from './engine.js';
import { CHECKSUM, DESCRIPTOR_AT, type FrameHeader, type FramePart, HAS_CHECKSUM } from './frames.js';

const LEVEL = 3;
/** The frame and its content must both fit in the library's memory. */
const MAX_WITH_DICTIONARY = 512 * 1024 * 1024;
const ADVICE = 'Node 22.19 or later has zstd built in';

export async function portableEngine(): Promise<Engine> {
  const xxhash = await loadXxhash().catch((cause: Error) => {
    throw new WhitebeamError('unsupported', `zstd needs WebAssembly (${cause.message}); ${ADVICE}`, { cause });
  });
  let zstd: typeof import('@bokuweb/zstd-wasm');
  try {
    zstd = await import('@bokuweb/zstd-wasm');
    await zstd.init();
  } catch (cause) {
    return plainReader(xxhash, cause as Error);
  }
  const [compressor, decompressor] = [zstd.createCCtx(), zstd.createDCtx()];

  const decompress: Engine['decompress'] = (frame, most, dictionary) => {
    try {
      return asBuffer(zstd.decompressUsingDict(decompressor, frame, dictionary, { defaultHeapSize: most }));
    } catch (cause) {
      throw new Error('the frame is damaged, or needs another dictionary', { cause });
    }
  };
  return {
    compress(bytes, dictionary) {
      const frame = zstd.compressUsingDict(compressor, bytes, dictionary, LEVEL);
      frame[DESCRIPTOR_AT]! |= HAS_CHECKSUM;
      return Buffer.concat([frame, checksumOf(xxhash.h64Raw(bytes))]);
    },
    decompress,
    async *stream(parts, header, dictionary) {
      if (dictionary.length === 0) {
        yield* streamPlain(parts, header, xxhash);
      } else {
        const { bytes, most } = await gather(parts, header);
        yield decompress(bytes, most, dictionary);
      }
    },
  };
}

/** What is left in a bundle, where libzstd cannot find its `.wasm` file. */
function plainReader(xxhash: XXHashAPI, cause: Error): Engine {
  const message = 'To write zstd or read it with a dictionary, keep @bokuweb/zstd-wasm out of the bundle';
  const shortfall = new WhitebeamError('unsupported', `${message} (${cause.message}); ${ADVICE}`, { cause });
  const refuse = (): never => {
    throw shortfall;
  };
  return {
    shortfall,
    compress: refuse,
    decompress: refuse,
    stream: (parts, header) => streamPlain(parts, header, xxhash),
  };
}

async function* streamPlain(
  parts: AsyncIterable<FramePart>,
  { hasChecksum, contentSize }: FrameHeader,
  xxhash: XXHashAPI,
): AsyncGenerator<Buffer> {
  const hash = xxhash.create64();
  const ready: Buffer[] = [];
  let size = 0;
  const decoder = new Decompress((chunk) => {
    hash.update(chunk);
    size += chunk.length;
    ready.push(Buffer.from(chunk));
  });
  let last: Buffer | undefined;
  for await (const { bytes } of parts) {
    decoder.push((last = bytes));
    yield* ready.splice(0);
  }
  decoder.push(new Uint8Array(), true);
  yield* ready;
  const isSound = size === (contentSize ?? size) && (!hasChecksum || checksumOf(hash.digest()).equals(last!));
  if (!isSound) throw new Error('the frame does not match its checksum or its size');
}

async function gather(parts: AsyncIterable<FramePart>, { contentSize = Infinity }: FrameHeader): Promise<FramePart> {
  const held: Buffer[] = [];
  let most = 0;
  for await (const part of parts) {
    held.push(part.bytes);
    if (Math.min((most += part.most), contentSize) <= MAX_WITH_DICTIONARY) continue;
    throw new WhitebeamError('unsupported', `A zstd frame with a dictionary may hold 512 MiB here; ${ADVICE}`);
  }
  if (contentSize !== Infinity && contentSize > most) throw new Error('the frame is smaller than it says');
  return { bytes: Buffer.concat(held), most };
}

function checksumOf(hash: bigint): Buffer {
  const bytes = Buffer.alloc(CHECKSUM);
  bytes.writeUInt32LE(Number(BigInt.asUintN(32, hash)));
  return bytes;
}
