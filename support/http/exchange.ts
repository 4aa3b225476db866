import type { Failure } from './failure.js';

/** What became of one request. Times are on the clock's monotonic scale; a step never reached has the time `end`. */
export class Exchange {
  begin: number;
  connected = NaN;
  written = NaN;
  firstByte = NaN;
  /** When the whole response was in, or the request failed. */
  end = NaN;
  /** Whether a connection was opened for it. */
  hasOpened = false;
  /** 0 if no response began. */
  status = 0;
  /** Such as `HTTP/1.1 200 OK`, where the headers are known. */
  statusLine = '';
  /** Names and values in turn, as Latin-1. Known for a request with `keep`, a redirect, and where a cookie is set. */
  headers: readonly string[] = NO_HEADERS;
  /** The size of the body, without chunk framing. */
  bytes = 0;
  /** The body, for a request with `keep`. */
  body: Buffer[] | undefined = undefined;
  /** Set if no whole response came. An error status is not a failure here. */
  failure: Failure | undefined = undefined;

  constructor(begin: number) {
    this.begin = begin;
  }

  /** Marks the end, and with it the steps that were never reached. */
  finish(now: number, failure?: Failure): this {
    this.end = now;
    this.failure = failure;
    if (Number.isNaN(this.firstByte)) this.firstByte = now;
    if (Number.isNaN(this.written)) this.written = this.firstByte;
    if (Number.isNaN(this.connected)) this.connected = this.written;
    return this;
  }

  /** Lets go of the headers and the body, for a caller that holds on to this while it waits for the next response. */
  release(): void {
    this.headers = NO_HEADERS;
    this.statusLine = '';
    this.body = undefined;
  }
}

/** Every value of a header, given its name in lower case. */
export function headerValues(headers: readonly string[], name: string): string[] {
  const values: string[] = [];
  for (let at = 0; at < headers.length; at += 2) {
    if (headers[at]!.length === name.length && headers[at]!.toLowerCase() === name) values.push(headers[at + 1]!);
  }
  return values;
}

/** The status line, the headers and the kept body, with CRLF line ends and without chunk framing. */
export function rawResponse({ statusLine, headers, body = [] }: Exchange): Buffer {
  const fields = headers.map((part, at) => part + (at % 2 === 0 ? ': ' : '\r\n')).join('');
  return Buffer.concat([Buffer.from(`${statusLine}\r\n${fields}\r\n`, 'latin1'), ...body]);
}

const NO_HEADERS: readonly string[] = [];
