import { STATUS_CODES } from 'node:http';
import { checkOptions, rules } from '../../../index.js';
import { isWhiteSpace } from '../../../support/http/parse/ascii.js';
import { findHeadEnd, readStatusLine } from '../../../support/http/parse/head.js';
import type { ByteWindow } from '../bytes.js';
import { fault, quote, refuseErrors } from '../errors.js';
import { decode, Fields, type FieldsInit } from '../record/fields.js';

/** The first line and the headers of a stored HTTP message. A response has a `status`, and a request a `method`. */
export interface HttpHead {
  /** Such as `HTTP/1.1`. */
  readonly version: string;
  readonly status?: number;
  readonly statusText?: string;
  readonly method?: string;
  /** What the request line asks for, usually a path and query. */
  readonly target?: string;
  readonly headers: Fields;
  /** Its size in bytes, with any interim responses before it: where in the block the body begins. */
  readonly size: number;
  /**
   * @internal Where the body begins for a reader that takes an interim response for the answer, or an odd status line
   * for content, if that differs. Stored payload digests may cover the bytes from there.
   */
  readonly legacySize?: number;
}

/** An HTTP/1.1 head to store. The target of a request is by default the path and query of the record's URI. */
export type HttpInit =
  | { status: number; statusText?: string; headers?: FieldsInit }
  | { method: string; target?: string; headers?: FieldsInit };

export const MAX_HTTP_HEAD = 256 * 1024;

const USUAL_STATUS_LINE = /^(HTTP\/[\d.]+|ICY) +\d/i;
const REQUEST_LINE = /^([\w-]+) (.+) (HTTP\/[\d.]+) *$/is;

type Block = Pick<ByteWindow, 'bytes' | 'more'>;

/**
 * Parses the head at the front of a block, however sloppy, without consuming it. Interim responses that another
 * response follows are passed over.
 */
export async function readHttpHead(block: Block): Promise<HttpHead | undefined> {
  const first = await readOneHead(block, 0);
  let head = first;
  while (head?.status !== undefined && head.status >= 100 && head.status < 200) {
    const next = await readOneHead(block, head.size);
    if (next?.status === undefined) break;
    head = next;
  }
  if (head === undefined || first === undefined) return undefined;
  const isPlain = first.status === undefined || USUAL_STATUS_LINE.test(block.bytes.toString('latin1', 0, 32));
  const legacySize = isPlain ? first.size : 0;
  return legacySize === head.size ? head : { ...head, legacySize };
}

async function readOneHead(block: Block, start: number): Promise<HttpHead | undefined> {
  const size = await measureHead(block, start);
  if (size === undefined) return undefined;
  const { bytes } = block;
  while (start < size && isWhiteSpace(bytes[start])) start++;
  // Some writers leave out the empty line when no body follows, and even the end of the last line.
  const text = `${bytes.toString('latin1', start, size)}\n`;
  const end = text.indexOf('\n');
  const fields = (): Fields => new Fields().parse(text, end + 1);

  const response = readStatusLine(bytes, start, size);
  if (response) return { ...response, statusText: decode(response.statusText), headers: fields(), size };
  const request = REQUEST_LINE.exec(decode(text.slice(0, text[end - 1] === '\r' ? end - 1 : end)));
  return request
    ? { version: request[3]!, method: request[1], target: request[2], headers: fields(), size }
    : undefined;
}

/** Where the head at `start` ends: after its empty line, or with the block. Nothing if that is past the limit. */
async function measureHead(block: Block, start: number): Promise<number | undefined> {
  let searched = start;
  do {
    const { bytes } = block;
    const limit = Math.min(bytes.length, MAX_HTTP_HEAD);
    while (start < limit && isWhiteSpace(bytes[start])) start++;
    const end = findHeadEnd(bytes, start, limit, searched);
    if (end >= 0) return end;
    searched = limit;
  } while (searched < MAX_HTTP_HEAD && (await block.more()));
  return searched < MAX_HTTP_HEAD ? searched : undefined;
}

export function formatHttpHead(init: HttpInit, uri: string | undefined): Buffer {
  const line = 'status' in init ? statusLine(init) : requestLine(init, uri);
  const headers = new Fields(init.headers);
  const isWellFormed = 'status' in init ? readStatusLine(Buffer.from(line)) !== undefined : REQUEST_LINE.test(line);
  const isLine = isWellFormed && !/[\r\n]/.test(line);
  refuseErrors(isLine ? headers.syntaxProblems() : [fault('bad_field', `expected an HTTP line, found ${quote(line)}`)]);
  return headers.serialize(line);
}

function statusLine(init: Extract<HttpInit, { status: number }>): string {
  checkOptions('http', init, { status: rules.count, statusText: rules.anything, headers: rules.object });
  return `HTTP/1.1 ${init.status} ${init.statusText ?? STATUS_CODES[init.status] ?? ''}`;
}

function requestLine(init: Extract<HttpInit, { method: string }>, uri = ''): string {
  checkOptions('http', init, { method: rules.text, target: rules.text, headers: rules.object }, ['method']);
  const url = URL.canParse(uri) ? new URL(uri) : undefined;
  return `${init.method} ${init.target ?? (url ? url.pathname + url.search : '/')} HTTP/1.1`;
}
