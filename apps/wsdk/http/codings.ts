// A coding that is named may not have been applied: crawlers that drive a browser store the body decoded under its old
// headers, and servers name things that are no coding. So the bytes have the last word.
import type { Transform } from 'node:stream';
import {
  brotliDecompressSync,
  constants,
  createBrotliDecompress,
  createInflate,
  createInflateRaw,
  type Zlib,
} from 'node:zlib';
import { WhitebeamError } from '../../../index.js';
import { asBuffer } from '../bytes.js';
import { gzip } from '../compression/gzip.js';
import { transformed } from '../compression/transform.js';
import { beginsFrame } from '../compression/zstd/frames.js';
import { Zstd } from '../compression/zstd/zstd.js';
import { Damage, quote } from '../errors.js';
import { Body } from '../record/body.js';
import type { Fields } from '../record/fields.js';
import { looksDecoded } from './sniff.js';

export type Chunks = AsyncGenerator<Buffer, void>;

const MAX_CODINGS = 4;
/** How much of a body is looked at, to tell whether it is encoded. */
const SAMPLE = 4096;
const SUPPORTED = /^(gzip|deflate|br|zstd)$/;
const UNSUPPORTED = /^(compress|dcb|dcz|sdch|exi|aes128gcm|mi-sha256.*|pack200-gzip|bzip2?|lzma|xz|lz4|peerdist)$/;

/** The codings that the headers name, in the order in which they were applied. Other words are passed over. */
export function codingsOf(headers: Fields): string[] {
  const codings = [...headers.getAll('content-encoding'), ...headers.getAll('transfer-encoding')]
    .flatMap((value) => value.toLowerCase().split(','))
    .map((item) => /^[\s"]*(?:x-)?([\w-]*)/.exec(item)![1]!)
    .filter((word) => SUPPORTED.test(word) || UNSUPPORTED.test(word));
  if (codings.length > MAX_CODINGS) throw badPayload(`it has more than ${MAX_CODINGS} codings`);
  return codings;
}

export async function* undoCoding(chunks: Chunks, coding: string, isPartial: boolean): Chunks {
  const body = new Body(chunks);
  await body.fill(SAMPLE);
  if (!(await isEncoded(body.bytes.subarray(0, SAMPLE), coding, isPartial))) return yield* body.chunks();
  if (!SUPPORTED.test(coding))
    throw badPayload(`expected the coding gzip, deflate, br or zstd, found ${quote(coding)}`);
  try {
    yield* coding === 'zstd' ? undoZstd(body) : coding === 'gzip' ? undoGzip(body) : undoZlib(body, coding, isPartial);
  } catch (error) {
    if (isPartial && error instanceof Damage && error.code === 'truncated') return;
    // A failure to read the archive itself passes through.
    const isDecoders = error instanceof Damage || (!(error instanceof WhitebeamError) && !('syscall' in Object(error)));
    const isAbort = (error as Error | undefined)?.name === 'AbortError';
    throw isDecoders && !isAbort ? badPayload(`${coding}: ${(error as Error).message}`, error) : error;
  } finally {
    await chunks.return();
  }
}

export function badPayload(detail: string, cause?: unknown): WhitebeamError {
  return new WhitebeamError('bad_payload', `Cannot decode the payload: ${detail}`, { cause });
}

async function isEncoded(sample: Buffer, coding: string, isPartial: boolean): Promise<boolean> {
  if (sample.length === 0) return false;
  if (coding === 'zstd') return sample.length >= 4 && beginsFrame(sample);
  // The decoder then refuses a deflate stream that is called gzip, as a browser does.
  if (coding === 'gzip') return hasGzipHeader(sample) || (hasZlibHeader(sample) && !looksDecoded(sample));
  if (!looksDecoded(sample)) return true;
  // A lone digit is valid br too, but is far likelier to be JSON.
  if (!SUPPORTED.test(coding) || /^\d$/.test(sample.toString('latin1', 0, 2))) return false;
  // A stream can pass for text if it is very short, or holds its text as it is.
  if (sample.length < SAMPLE && (await isWholeStream(sample, coding))) return true;
  return coding === 'br' && (sample.length === SAMPLE || isPartial) && beginsStoredBlock(sample);
}

/** Whether br gives back the sample less a header, which unlike the start of most text is not UTF-8. */
function beginsStoredBlock(sample: Buffer): boolean {
  if (!sample.toString('utf8', 0, 8).slice(0, 4).includes('\ufffd')) return false;
  try {
    const options = { finishFlush: constants.BROTLI_OPERATION_FLUSH, maxOutputLength: SAMPLE };
    const output = brotliDecompressSync(sample, options);
    return output.length > 0 && output.length >= sample.length - 4 && output.equals(sample.subarray(-output.length));
  } catch {
    return false;
  }
}

async function isWholeStream(bytes: Buffer, coding: string): Promise<boolean> {
  const decoder = decoderFor(coding, bytes, false);
  try {
    await decoder.end(bytes).toArray();
    return decoder.bytesWritten === bytes.length;
  } catch {
    return false;
  }
}

async function* undoZlib(body: Body, coding: string, isPartial: boolean): Chunks {
  const start = body.bytes;
  const decoder = decoderFor(coding, start, isPartial);
  let size = 0;
  for await (const chunk of transformed(body.chunks(), decoder)) {
    size += chunk.length;
    yield chunk;
  }
  // Without a header to go by, other bytes can begin like an empty stream, after which the decoder reads no more.
  const hasHeader = hasZlibHeader(start);
  if (size === 0 && !hasHeader && (decoder.bytesWritten < start.length || (isPartial && start.length > 256))) {
    throw badPayload(`it is neither ${coding} nor text`);
  }
}

/** Servers append notices and line ends to a finished stream. Browsers pass over them, where Node's gunzip fails. */
async function* undoGzip(body: Body): Chunks {
  do {
    for await (const chunk of gzip.decompress(body)) yield asBuffer(chunk);
    await body.fill(2);
  } while (hasGzipHeader(body.bytes));
  // Damage to the archive shows only once the block is read to its end.
  while (await body.fill(1)) body.skip(body.bytes.length);
}

async function* undoZstd(body: Body): Chunks {
  const zstd = new Zstd();
  while (await body.fill(1)) yield* zstd.decompress(body);
}

function decoderFor(coding: string, start: Buffer, isPartial: boolean): Transform & Zlib {
  const flush = coding === 'br' ? constants.BROTLI_OPERATION_FLUSH : constants.Z_SYNC_FLUSH;
  const options = { chunkSize: 65_536, finishFlush: isPartial ? flush : undefined };
  if (coding === 'br') return createBrotliDecompress(options);
  // Servers send deflate both with and without the zlib wrapper.
  return hasZlibHeader(start) ? createInflate(options) : createInflateRaw(options);
}

function hasGzipHeader([first, second]: Buffer): boolean {
  return first === 0x1f && second === 0x8b;
}

function hasZlibHeader([first = 0, second = 0]: Buffer): boolean {
  return (first & 0x8f) === 8 && (first * 256 + second) % 31 === 0;
}
