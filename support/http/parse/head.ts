// The head of an HTTP/1 message: its first line and its fields. Text here has one character for each byte.
import { afterLine, CR, isBlank, isDigit, LF, spells } from './ascii.js';

export interface StatusLine {
  /** Such as `HTTP/1.1`; just `HTTP` from some servers of the 1990s, and `ICY` from audio streams. */
  version: string;
  status: number;
  statusText: string;
}

const SLASH = 0x2f;
const DOT = 0x2e;

/**
 * The place after the empty line that ends the head which begins at `start`, or -1 if it has not come by `end`. A line
 * may end in a bare LF. `from` is how far an earlier search got.
 */
export function findHeadEnd(bytes: Uint8Array, start: number, end: number, from = start): number {
  for (let at = Math.max(from, start + 1); at < end; at++) {
    const byte = bytes[at]!;
    // After text, the next byte cannot end an empty line, so it need not be looked at.
    if (byte > CR) at++;
    if (byte !== LF) continue;
    if (bytes[at - 1] === LF || (bytes[at - 1] === CR && at - 2 >= start && bytes[at - 2] === LF)) return at + 1;
  }
  return -1;
}

/** Where the three digits of the status are, in the line at `start`; -1 if that is no status line. */
export function findStatus(bytes: Uint8Array, start: number, end: number): number {
  let at = start;
  if (spells(bytes, at, end, 'http')) at += 4;
  else if (spells(bytes, at, end, 'icy')) at += 3;
  else return -1;
  if (at < end && bytes[at] === SLASH) for (at++; at < end && (isDigit(bytes[at]) || bytes[at] === DOT);) at++;
  if (at >= end || !isBlank(bytes[at])) return -1;
  while (at < end && isBlank(bytes[at])) at++;
  let digits = 0;
  while (at + digits < end && isDigit(bytes[at + digits])) digits++;
  return digits === 3 ? at : -1;
}

/** The status whose digits are at `at`. */
export function statusAt(bytes: Uint8Array, at: number): number {
  return (bytes[at]! - 0x30) * 100 + (bytes[at + 1]! - 0x30) * 10 + (bytes[at + 2]! - 0x30);
}

/** Takes apart the line at `start`, if it is a status line. */
export function readStatusLine(bytes: Buffer, start = 0, end = bytes.length): StatusLine | undefined {
  const at = findStatus(bytes, start, end);
  if (at < 0) return undefined;
  return {
    version: bytes.toString('latin1', start, at).trimEnd(),
    status: statusAt(bytes, at),
    statusText: bytes.toString('latin1', at + 3, afterLine(bytes, at, end)).replace(/^ |\r?\n$/g, ''),
  };
}

/**
 * Visits the fields in the whole lines of `text` from `from` on, up to an empty line. Folded lines are joined with a
 * space, and a line with no colon is a name without a value.
 */
export function readFields(text: string, from: number, visit: (name: string, value: string) => void): void {
  let name: string | undefined;
  let value = '';
  for (let start = from, next; (next = text.indexOf('\n', start) + 1) > 0; start = next) {
    const line = text.slice(start, text.charCodeAt(next - 2) === CR ? next - 2 : next - 1);
    if (line === '') break;
    if (name !== undefined && isBlank(line.charCodeAt(0))) {
      const rest = trim(line, 0, line.length);
      value += value && rest ? ` ${rest}` : rest;
      continue;
    }
    if (name !== undefined) visit(name, value);
    const colon = line.indexOf(':');
    name = trim(line, 0, colon < 0 ? line.length : colon);
    value = colon < 0 ? '' : trim(line, colon + 1, line.length);
  }
  if (name !== undefined) visit(name, value);
}

/** `String.trim` would take byte 0xA0 too, which ends many a UTF-8 character. */
function trim(text: string, start: number, end: number): string {
  while (start < end && isBlank(text.charCodeAt(start))) start++;
  while (end > start && isBlank(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}
