import { Body } from '../record/body.js';
import type { Fields } from '../record/fields.js';
import { Dechunker, isChunked } from './chunked.js';
import { badPayload, type Chunks, codingsOf, undoCoding } from './codings.js';

/** Enough to hold an empty chunked body, with its trailers. */
const LOOK_AHEAD = 4096;
const LAST_CHUNK = /^0+[ \t]*(;.*)?\r?\n/;
const EMPTY_BODY = /^0+[ \t]*(;.*)?(\r\n|\n(?!$))([\w-]+:.*\r?\n)*([\w-]+:.*|[\r\n]*)$/;

/** Undoes an HTTP body's framing and codings. A body that `isPartial` may stop short without an error. */
export function decodePayload(body: Chunks, headers: Fields, options: { decode: boolean; isPartial: boolean }): Chunks {
  const { decode, isPartial } = options;
  const codings = decode ? codingsOf(headers) : [];
  const unframed = isChunked(headers) ? dechunk(body, isPartial) : body;
  return codings.reduceRight((chunks, coding) => undoCoding(chunks, coding, isPartial), unframed);
}

async function* dechunk(chunks: Chunks, isPartial: boolean): Chunks {
  const body = new Body(chunks);
  await body.fill(LOOK_AHEAD);
  // A body that was stored without its framing may have 0 as its first line, and is not empty for that.
  const start = body.bytes.toString('latin1', 0, LOOK_AHEAD);
  if (LAST_CHUNK.test(start) && !EMPTY_BODY.test(start)) return yield* body.chunks();

  const dechunker = new Dechunker();
  for await (const chunk of body.chunks()) yield* dechunker.push(chunk);
  yield* dechunker.end();
  if (dechunker.isBroken && !isPartial) throw badPayload('its chunk framing is broken or stops short');
}
