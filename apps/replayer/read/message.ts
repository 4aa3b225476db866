// Raw HTTP requests, as http_log, GoReplay and WARC keep them.
import { textOfBytes } from '../tasks/bytes.js';
import { headerOf, type HttpRequest, malformed } from '../tasks/task.js';

export const REQUEST_LINE = /^(\S+) (.+) HTTP\/\d(?:\.\d)?$/s;

/** A request without its body, from the request line and the header lines. */
export function parseHead(time: number, [first = '', ...lines]: readonly string[]): HttpRequest {
  const [, method, url] = REQUEST_LINE.exec(first.trim()) ?? [];
  if (method === undefined) throw malformed('a request line', first);
  return { type: 'http', time, method, url: url!, headers: parseHeaders(lines) };
}

export function parseHeaders(lines: readonly string[]): [string, string][] {
  const headers: [string, string][] = [];
  for (const line of lines) {
    const colon = line.indexOf(':');
    if (/^[ \t]/.test(line) && headers.length > 0) headers.at(-1)![1] += ` ${line.trim()}`;
    else if (colon > 0) headers.push([line.slice(0, colon), line.slice(colon + 1).trim()]);
    else throw malformed('a header', line);
  }
  return headers;
}

/** How the body is framed: in chunks, by a length, or not at all. */
export function framingOf({ headers }: HttpRequest): 'chunked' | number | undefined {
  if (/chunked/i.test(headerOf(headers, 'transfer-encoding') ?? '')) return 'chunked';
  const length = headerOf(headers, 'content-length');
  if (length !== undefined && !/^\d+$/.test(length)) throw malformed('a Content-Length', length);
  return length === undefined ? undefined : Number(length);
}

/** A whole message. Blank lines after one that has no length are not its body. */
export function parseMessage(time: number, bytes: Buffer): HttpRequest {
  const gap = /\r?\n\r?\n/.exec(bytes.toString('latin1', 0, 2 ** 18));
  const head = textOfBytes(bytes.subarray(0, gap?.index)).trim();
  const request = parseHead(time, head.split(/\r?\n/));
  const rest = bytes.subarray(gap ? gap.index + gap[0].length : bytes.length);
  const framing = framingOf(request);
  if (framing === 'chunked') return { ...request, body: dechunk(rest) };
  if (framing === undefined)
    return rest.every((byte) => byte === 10 || byte === 13) ? request : { ...request, body: rest };
  if (rest.length < framing) throw malformed(`a body of ${framing} bytes`, rest.length);
  return { ...request, body: rest.subarray(0, framing) };
}

/** The size in a chunk's first line. */
export function chunkSize(line: Buffer): number | undefined {
  const size = /^([\da-f]{1,8})[ \t]*(;.*)?\r?\n?$/i.exec(line.toString('latin1', 0, 1024))?.[1];
  return size === undefined ? undefined : parseInt(size, 16);
}

function dechunk(bytes: Buffer): Buffer {
  const parts: Buffer[] = [];
  for (let at = 0; ;) {
    const end = bytes.indexOf(10, at) + 1 || bytes.length;
    const size = chunkSize(bytes.subarray(at, end));
    // Some recorders keep the header, and store the body without its framing.
    if (size === undefined && at === 0 && bytes.length > 0) return bytes;
    if (size === undefined) throw malformed("a chunk's size", bytes.toString('latin1', at, at + 20));
    if (size === 0) return Buffer.concat(parts);
    parts.push(bytes.subarray(end, end + size));
    at = end + size + (bytes[end + size] === 13 ? 2 : 1);
  }
}
