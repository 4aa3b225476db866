import { pipeline, type Transform } from 'node:stream';
import { constants, createBrotliDecompress, createGunzip, createInflate, createInflateRaw } from 'node:zlib';
import { WhitebeamError } from '../../../index.js';
import { quote } from '../errors.js';
import { Body } from '../record/body.js';
import type { Fields } from '../record/fields.js';
import { Dechunker, isChunked } from './chunked.js';

type Chunks = AsyncGenerator<Buffer, void>;

const MAX_CODINGS = 4;

/** Undoes an HTTP body's framing and codings. A body that `isPartial` may stop short without an error. */
export function decodePayload(body: Chunks, headers: Fields, options: { decode: boolean; isPartial: boolean }): Chunks {
  const { decode, isPartial } = options;
  const codings = [
    ...(decode ? headers.getAll('content-encoding') : []),
    ...(decode ? headers.getAll('transfer-encoding') : []),
  ]
    .flatMap((value) => value.toLowerCase().split(','))
    .map((coding) => coding.trim())
    .filter((coding) => !['', 'identity', 'none', 'chunked'].includes(coding));
  if (codings.length > MAX_CODINGS) throw badPayload(`it has more than ${MAX_CODINGS} codings`);
  const unframed = isChunked(headers) ? dechunk(body, isPartial) : body;
  return codings.reduceRight((chunks, coding) => decompress(chunks, coding, isPartial), unframed);
}

async function* dechunk(body: Chunks, isPartial: boolean): Chunks {
  const dechunker = new Dechunker();
  for await (const chunk of body) yield* dechunker.push(chunk);
  yield* dechunker.end();
  if (dechunker.isBroken && !isPartial) throw badPayload('its chunk framing is broken or stops short');
}

async function* decompress(chunks: Chunks, coding: string, isPartial: boolean): Chunks {
  const body = new Body(chunks);
  await body.fill(2);
  const decoder = body.bytes.length > 0 ? decoderFor(coding, body.bytes, isPartial) : undefined;
  if (decoder === undefined) return yield* body.chunks();
  try {
    // The loop below gets the pipeline's error, through the decoder.
    yield* pipeline(body.chunks(), decoder, () => {}) as AsyncIterable<Buffer>;
  } catch (error) {
    const isZlib = /^(Z_|ERR_+(ERROR|BROTLI))/.test((error as NodeJS.ErrnoException).code ?? '');
    throw isZlib ? badPayload(`${coding}: ${(error as Error).message}`, error) : error;
  }
}

function decoderFor(coding: string, [first = 0, second = 0]: Buffer, isPartial: boolean): Transform | undefined {
  const options = { chunkSize: 65_536, finishFlush: isPartial ? constants.Z_SYNC_FLUSH : undefined };
  switch (coding) {
    case 'gzip':
    case 'x-gzip':
      // A crawler that stored the body decoded may have kept the header.
      return first === 0x1f && second === 0x8b ? createGunzip(options) : undefined;
    case 'deflate':
      // Servers send it both with and without the zlib wrapper.
      return (first & 0x0f) === 8 && (first * 256 + second) % 31 === 0
        ? createInflate(options)
        : createInflateRaw(options);
    case 'br':
      return createBrotliDecompress({
        ...options,
        finishFlush: isPartial ? constants.BROTLI_OPERATION_FLUSH : undefined,
      });
    default:
      throw badPayload(`expected the coding gzip, deflate or br, found ${quote(coding)}`);
  }
}

function badPayload(detail: string, cause?: unknown): WhitebeamError {
  return new WhitebeamError('bad_payload', `Cannot decode the payload: ${detail}`, { cause });
}
