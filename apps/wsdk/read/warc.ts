import { agreesWith, type ByteWindow, CR, LF } from '../bytes.js';
import { caution, Damage, fault, type Problem, quote } from '../errors.js';
import { measureHeader } from '../record/fields.js';
import { WARCHeader } from '../record/header.js';
import type { Head } from './archive-record.js';

export const WARC_MAGIC = Buffer.from('WARC/');
export const TRAILER = Buffer.from('\r\n\r\n');
/** How wrong a Content-Length may be without costing the next record. */
export const SLACK = 1024;

const VERSIONS = new Set(['1.1', '1.0', '0.18', '0.17']);

/** Consumes the header of a WARC record. */
export async function readWarcHead(window: ByteWindow, limit: number): Promise<Head> {
  if (window.bytes.length < WARC_MAGIC.length) await window.fill(WARC_MAGIC.length);
  if (!agreesWith(window.bytes, WARC_MAGIC)) throw notARecord(window.bytes);
  const size = await measureHeader(window, limit);
  if (size === undefined) {
    const isSoundSoFar = /^[A-Z]*(\/[\d. ]*\r?)?(\n|$)/.test(window.bytes.toString('latin1', 0, 32));
    throw isSoundSoFar ? unendedHeader(window, limit) : notARecord(window.bytes);
  }
  const text = window.bytes.toString('latin1', 0, size);
  const [line, version] = /^WARC\/(\d\.\d+) *\r?\n/.exec(text) ?? [];
  if (line === undefined || version === undefined) throw notARecord(window.bytes);

  const headers = new WARCHeader().parse(text, line.length);
  const blockSize = headers.contentLength;
  const lengths = headers.getAll('content-length');
  if (blockSize === undefined || lengths.some((other) => Number(other) !== blockSize)) {
    throw new Damage(
      'damaged',
      `expected a Content-Length in bytes, found ${lengths.slice(0, 3).map(quote).join(' and ') || 'none'}`,
    );
  }
  const warnings: Problem[] = [];
  if (hasBareLf(text)) warnings.push(fault('bare_lf', 'header lines end in a bare LF, not CRLF'));
  if (!VERSIONS.has(version)) warnings.push(caution('unknown_version', `WARC/${version} is not a known version`));
  window.skip(size);
  return { format: 'warc', version, headers, blockSize, warnings };
}

export function unendedHeader(window: ByteWindow, limit: number): Damage {
  if (window.bytes.length < limit) return new Damage('truncated', 'truncated inside a record header');
  return new Damage('header_too_large', `the record header is larger than ${limit} bytes`);
}

/**
 * Finds the next record after a block that the usual two CRLFs do not follow, and moves there. `tail` is the end of the
 * block. Gives how many of its bytes turn out not to be the block's, or `undefined` if no record or end is near.
 */
export async function mendTrailer(window: ByteWindow, tail: Buffer, warnings: Problem[]): Promise<number | undefined> {
  const isAtEnd = !(await window.fill(SLACK));
  const after = window.bytes.toString('latin1', 0, SLACK);
  const blank = /^[\r\n]*/.exec(after)![0];
  if (agreesWith(window.bytes.subarray(blank.length), WARC_MAGIC) || (isAtEnd && blank === after)) {
    window.skip(blank.length);
    warnings.push(caution('bad_trailer', `expected two CRLFs after the block, found ${quote(blank)}`));
    return 0;
  }
  const text = tail.toString('latin1') + after;
  const starts = [...text.matchAll(/\r?\n\r?\n(?=WARC\/\d\.\d+\r?\n|$)/g)]
    .map(({ index, 0: gap }) => ({ end: index - tail.length, next: index + gap.length - tail.length }))
    .filter(({ next }) => isAtEnd || next < after.length)
    .sort((a, b) => Math.abs(a.end) - Math.abs(b.end));
  if (starts[0] === undefined) return undefined;
  const { end, next } = starts[0];
  if (next < 0) window.unread(tail.subarray(next));
  else window.skip(next);
  warnings.push(caution('wrong_length', `Content-Length is ${Math.abs(end)} too ${end < 0 ? 'large' : 'small'}`));
  return Math.max(0, -end);
}

export function isLineEnd(byte: number | undefined): boolean {
  return byte === CR || byte === LF;
}

function hasBareLf(text: string): boolean {
  for (let at = 0; (at = text.indexOf('\n', at + 1)) >= 0;) if (text.charCodeAt(at - 1) !== CR) return true;
  return false;
}

function notARecord(found: Buffer): Damage {
  return new Damage('damaged', `expected a WARC record, found ${quote(found)}`);
}
