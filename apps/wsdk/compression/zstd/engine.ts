import type { FrameHeader, FramePart } from './frames.js';
import { nativeEngine } from './native.js';

/** What compresses and decompresses frames. An empty `dictionary` is none. */
export interface Engine {
  /** Why it can only read frames that have no dictionary, if that is so. */
  shortfall?: Error;
  /** Makes one frame, with its content size and checksum. */
  compress(bytes: Uint8Array, dictionary: Buffer): Buffer;
  /** `most` is the most that the frame can hold. */
  decompress(frame: Buffer, most: number, dictionary: Buffer): Buffer;
  /** For a frame that is too large to hold. */
  stream(parts: AsyncIterable<FramePart>, header: FrameHeader, dictionary: Buffer): AsyncIterable<Buffer>;
}

let loading: Promise<Engine> | undefined;

/** Node's own zstd where it has one that takes dictionaries, and otherwise the libraries. */
export function loadEngine(): Promise<Engine> {
  return (loading ??= (async () => nativeEngine() ?? (await import('./portable.js')).portableEngine())());
}
