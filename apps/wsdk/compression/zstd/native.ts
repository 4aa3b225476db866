import type { Transform } from 'node:stream';
import zlib from 'node:zlib';
import { transformed } from '../transform.js';
import type { Engine } from './engine.js';
import type { FramePart } from './frames.js';

/** The types of Node 20 do not have these. */
interface ZlibWithZstd {
  zstdCompressSync?: (bytes: Uint8Array, options: object) => Buffer;
  zstdDecompressSync(bytes: Uint8Array, options: object): Buffer;
  createZstdDecompress(options: object): Transform;
  constants: { ZSTD_c_checksumFlag: number };
}

/** `undefined` before Node 22.19 and 24.6, which lack zstd or pass over its `dictionary` option without a word. */
export function nativeEngine(): Engine | undefined {
  const node = zlib as unknown as ZlibWithZstd;
  const { zstdCompressSync } = node;
  if (zstdCompressSync === undefined) return undefined;
  const sample = Buffer.from('A dictionary that holds this very sentence makes it shorter.');
  if (zstdCompressSync(sample, { dictionary: sample }).length === zstdCompressSync(sample, {}).length) return undefined;

  const params = { [node.constants.ZSTD_c_checksumFlag]: 1 };
  const using = (dictionary: Buffer): object => (dictionary.length > 0 ? { dictionary } : {});
  return {
    compress: (bytes, dictionary) =>
      zstdCompressSync(bytes, { ...using(dictionary), params, pledgedSrcSize: bytes.length }),
    decompress: (frame, most, dictionary) =>
      node.zstdDecompressSync(frame, { ...using(dictionary), maxOutputLength: Math.max(1, most) }),
    stream: (parts, _, dictionary) =>
      transformed(bytesOf(parts), node.createZstdDecompress({ ...using(dictionary), chunkSize: 262_144 })),
  };
}

async function* bytesOf(parts: AsyncIterable<FramePart>): AsyncGenerator<Buffer> {
  for await (const { bytes } of parts) yield bytes;
}
