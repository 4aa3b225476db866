import { pipeline, Readable, type Transform } from 'node:stream';

/** What a zlib stream makes of `chunks`. A failure of either reaches whoever iterates, through the transform. */
export function transformed(chunks: AsyncIterable<Uint8Array>, transform: Transform): AsyncIterable<Buffer> {
  return pipeline(Readable.from(chunks, { objectMode: false }), transform, () => {});
}
