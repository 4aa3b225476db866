import type { Compression } from '../compression/compression.js';
import { fault, InvalidRecordError } from '../errors.js';
import { MAX_HEADER_SIZE } from '../read/options.js';
import { TRAILER } from '../read/warc.js';
import { arcLine } from './arc.js';
import type { Layout } from './layout.js';
import type { Staged } from './stage.js';

/** A record as it goes into the file. */
export interface Encoded {
  chunks: Iterable<Uint8Array> | AsyncIterable<Uint8Array>;
  /** Its size if that is known, or else its size before compression. */
  estimate: number;
  /** How many of its last bytes a record's `length` does not count. */
  uncounted: number;
}

/** Above this, compression would hold up the event loop for several milliseconds. */
const SMALL = 128 * 1024;
const ARC_TRAILER = Buffer.from('\n');

export function encode(staged: Staged, layout: Layout, place: { filename: string; offset: number }): Encoded {
  const { format, version, compression } = layout;
  const { block, size } = staged;
  const head = format === 'warc' ? staged.headers.serialize(`WARC/${version}`) : arcLine(staged, { ...place, version });
  if (head.length > MAX_HEADER_SIZE) {
    throw new InvalidRecordError([fault('header_too_large', `the header is larger than ${MAX_HEADER_SIZE} bytes`)]);
  }
  const trailer = format === 'warc' ? TRAILER : ARC_TRAILER;
  const estimate = head.length + size + trailer.length;
  const whole = Buffer.isBuffer(block) && size <= SMALL ? Buffer.concat([head, block, trailer]) : undefined;
  const chunks = whole ? [whole] : framed(head, block, trailer);
  if (compression === undefined) return { chunks, estimate, uncounted: trailer.length };
  const member = whole && compression.compressSync?.(whole);
  if (member) return { chunks: [member], estimate: member.length, uncounted: 0 };
  return { chunks: compressed(chunks, compression), estimate, uncounted: 0 };
}

async function* framed(head: Buffer, block: Staged['block'], trailer: Buffer): AsyncGenerator<Buffer> {
  yield head;
  yield* Buffer.isBuffer(block) ? [block] : block;
  yield trailer;
}

/** Starts nothing until it is read, since a record that goes to the next file is encoded again. */
async function* compressed(chunks: Encoded['chunks'], compression: Compression): AsyncGenerator<Uint8Array> {
  yield* compression.compress(chunks);
}
