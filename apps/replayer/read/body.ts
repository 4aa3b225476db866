import { brotliDecompressSync, inflateRawSync, unzipSync } from 'node:zlib';
import { headerOf, type HttpRequest, MAX_RECORD } from '../tasks/task.js';
import type { Log, Place } from './log.js';

/**
 * Gives a request the body that an export holds for it, such that it agrees with its headers. Exporters leave bodies
 * out, cut them short and decompress them, and keep the headers as they were. `size` is the true size, if known.
 */
export function withBody(log: Log, place: Place, request: HttpRequest, body: Buffer, size = 0): HttpRequest {
  const stated = Math.max(size, Number(headerOf(request.headers, 'content-length')) || 0);
  const coding = headerOf(request.headers, 'content-encoding')?.trim().toLowerCase() || 'identity';
  if (body.length === 0) return stated > 0 ? withoutBody(log, place, request) : request;
  if (coding === 'identity') {
    if (body.length < stated) log.warn(place, 'the body is shorter than the one that was sent, and goes as it is');
    return { ...request, body };
  }
  // Some write compressed bytes as text, with a character for each.
  const coded = [body, Buffer.from(body.toString(), 'latin1')].find((bytes) => isCoded(bytes, coding));
  if (coded) return { ...request, body: coded };
  if (body[0] === 0x1f || body.includes('\ufffd')) return withoutBody(log, place, request);
  log.warn(place, 'the body was stored decoded, so it is sent without its Content-Encoding');
  return { ...withoutCoding(request), body };
}

/** Marks a request whose body is lost. */
export function withoutBody(log: Log, place: Place, request: HttpRequest): HttpRequest {
  log.warn(place, 'the log lacks the body of the request, which is sent without it');
  return { ...withoutCoding(request), bodyOmitted: true };
}

function withoutCoding(request: HttpRequest): HttpRequest {
  return { ...request, headers: request.headers?.filter(([name]) => name.toLowerCase() !== 'content-encoding') };
}

/** A coding that is not known here is believed. */
function isCoded(bytes: Buffer, codings: string): boolean {
  const coding = codings.split(',').at(-1)!.trim();
  if (coding === 'zstd') return bytes.toString('hex', 0, 4) === '28b52ffd';
  const decoders = DECODERS.get(coding);
  return decoders?.some((decode) => succeeds(() => decode(bytes, { maxOutputLength: MAX_RECORD }))) ?? true;
}

const DECODERS = new Map<string, ((bytes: Buffer, options: { maxOutputLength: number }) => Buffer)[]>([
  ['gzip', [unzipSync]],
  ['x-gzip', [unzipSync]],
  ['deflate', [unzipSync, inflateRawSync]],
  ['br', [brotliDecompressSync]],
]);

/** Text can pass for a stream that ends at once, so an empty result is no proof. Too large a one is. */
function succeeds(decode: () => Buffer): boolean {
  try {
    return decode().length > 0;
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'ERR_BUFFER_TOO_LARGE';
  }
}
