// What the formats with a quoted request line share.
import { fromWire, toWire } from '../../tasks/bytes.js';
import { type HttpRequest, isHeader, malformed } from '../../tasks/task.js';

/** A pattern for a quoted field, with its content as a group. */
export const QUOTED = String.raw`"([^"\\]*(?:\\.[^"\\]*)*)"`;

const REQUEST = /^([A-Za-z][\w-]*) +(.+?)(?: +HTTP\/\d(?:\.\d)?)?$/s;
const ESCAPES: Record<string, string> = { b: '\b', n: '\n', r: '\r', t: '\t', v: '\v' };

/** The method and the target, still escaped, of a logged request line. */
export function splitRequestLine(line: string): [method: string, target: string] {
  const [, method, target] = REQUEST.exec(line) ?? [];
  if (method === undefined) throw malformed('a request line', line);
  return [method, target!];
}

/** A request with what these formats may know besides. A dash is an absent value. */
export function loggedRequest(
  time: number,
  method: string,
  url: string,
  { status, referer, agent }: Partial<Record<'status' | 'referer' | 'agent', string>>,
): HttpRequest {
  const request: HttpRequest = { type: 'http', time, method, url };
  if (Number(status) >= 100) request.status = Number(status);
  addHeader(request, 'Referer', referer);
  addHeader(request, 'User-Agent', agent);
  return request;
}

/** Undoes the backslashes of nginx and Apache. */
export function unescape(text: string): string {
  if (!text.includes('\\')) return text;
  const wire = toWire(text).replace(/\\(?:x([\da-fA-F]{2})|(["\\bnrtv]))/g, (_, hex?: string, letter?: string) =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : (ESCAPES[letter!] ?? letter!),
  );
  return fromWire(wire);
}

function addHeader(request: HttpRequest, name: string, value: string | undefined): void {
  if (!value || value === '-') return;
  const header: [string, string] = [name, unescape(value)];
  if (isHeader(header)) (request.headers ??= []).push(header);
}
