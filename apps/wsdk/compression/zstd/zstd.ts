import { EMPTY } from '../../bytes.js';
import { Damage } from '../../errors.js';
import type { CompressedInput, Compression } from '../compression.js';
import { type Engine, loadEngine } from './engine.js';
import { type FramePart, frameParts, MAGIC, readFrameHeader } from './frames.js';

/** A larger record takes several frames, as the draft allows, so that neither writer nor reader needs to hold it. */
const FRAME = 1024 * 1024;
/** A frame that may hold more than this is streamed. */
const WHOLE_FRAME = 4 * 1024 * 1024;

/** Zstandard as the IIPC's draft for WARC has it: no frame holds more than one record. An empty dictionary is none. */
export class Zstd implements Compression {
  readonly name = 'zstd';
  readonly magic = MAGIC;
  #engine: Engine | undefined;

  constructor(readonly dictionary: Buffer = EMPTY) {}

  /** `compressSync` works once this has resolved. */
  async load(): Promise<void> {
    const { shortfall } = (this.#engine ??= await loadEngine());
    if (shortfall) throw shortfall;
  }

  compressSync(bytes: Uint8Array): Buffer {
    return this.#engine!.compress(bytes, this.dictionary);
  }

  async *compress(chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>): AsyncGenerator<Buffer> {
    await this.load();
    const piece = Buffer.allocUnsafe(FRAME);
    let size = 0;
    for await (const chunk of chunks) {
      for (let at = 0; at < chunk.length;) {
        const part = chunk.subarray(at, at + FRAME - size);
        piece.set(part, size);
        at += part.length;
        size = (size + part.length) % FRAME;
        if (size === 0) yield this.compressSync(piece);
      }
    }
    if (size > 0) yield this.compressSync(piece.subarray(0, size));
  }

  async *decompress(input: CompressedInput): AsyncGenerator<Buffer> {
    const header = await readFrameHeader(input);
    if (header === undefined) return;
    const engine = (this.#engine ??= await loadEngine());
    if (engine.shortfall && this.dictionary.length > 0) throw engine.shortfall;
    const parts = frameParts(header, input);
    const held: FramePart[] = [];
    let most = 0;
    // A block may hold nothing, so the count of parts needs a bound too.
    for (let next; !(next = await parts.next()).done;) {
      most += next.value.most;
      if (held.push(next.value) > 1024 || most > WHOLE_FRAME || engine.shortfall) {
        yield* engine.stream(resumed(held, parts), header, this.dictionary);
        return;
      }
    }
    if ((header.contentSize ?? 0) > most) throw new Damage('damaged', 'the zstd frame is smaller than it says');
    yield engine.decompress(Buffer.concat(held.map(({ bytes }) => bytes)), most, this.dictionary);
  }
}

async function* resumed(held: FramePart[], rest: AsyncIterable<FramePart>): AsyncGenerator<FramePart> {
  yield* held;
  yield* rest;
}
