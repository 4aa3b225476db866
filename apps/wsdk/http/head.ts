import { STATUS_CODES } from 'node:http';
import { checkOptions, rules } from '../../../index.js';
import type { ByteWindow } from '../bytes.js';
import { fault, quote, refuseErrors } from '../errors.js';
import { decode, Fields, type FieldsInit, measureHeader } from '../record/fields.js';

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
  /** Its size in bytes: where in the block the body begins. */
  readonly size: number;
}

/** An HTTP/1.1 head to store. The target of a request is by default the path and query of the record's URI. */
export type HttpInit =
  | { status: number; statusText?: string; headers?: FieldsInit }
  | { method: string; target?: string; headers?: FieldsInit };

export const MAX_HTTP_HEAD = 256 * 1024;

const STATUS_LINE = /^(HTTP\/[\d.]+|ICY) +(\d{3})(?!\d) ?(.*)$/is;
const REQUEST_LINE = /^([\w-]+) (.+) (HTTP\/[\d.]+) *$/is;

/** Parses the head at the front of a block, however sloppy, without consuming it. */
export async function readHttpHead(block: Pick<ByteWindow, 'bytes' | 'more'>): Promise<HttpHead | undefined> {
  const measured = await measureHeader(block, MAX_HTTP_HEAD);
  if (measured === undefined && block.bytes.length >= MAX_HTTP_HEAD) return undefined;
  // Some writers leave out the empty line when no body follows.
  const size = measured ?? block.bytes.length;
  const text = block.bytes.toString('latin1', 0, size) + (measured === undefined ? '\n' : '');
  const end = text.indexOf('\n');
  const line = decode(text.slice(0, text[end - 1] === '\r' ? end - 1 : end));
  const fields = (): Fields => new Fields().parse(text, end + 1);

  const status = STATUS_LINE.exec(line);
  if (status) return { version: status[1]!, status: Number(status[2]), statusText: status[3], headers: fields(), size };
  const request = REQUEST_LINE.exec(line);
  return request
    ? { version: request[3]!, method: request[1], target: request[2], headers: fields(), size }
    : undefined;
}

export function formatHttpHead(init: HttpInit, uri: string | undefined): Buffer {
  const line = 'status' in init ? statusLine(init) : requestLine(init, uri);
  const headers = new Fields(init.headers);
  const isLine = !/[\r\n]/.test(line) && ('status' in init ? STATUS_LINE : REQUEST_LINE).test(line);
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
