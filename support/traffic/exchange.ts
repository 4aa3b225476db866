import type { Failure } from './failure.js';

/** What became of one request. Times are on the clock's monotonic scale; a step never reached has the time `end`. */
export class Exchange {
  begin: number;
  connected = NaN;
  written = NaN;
  /** When the whole response was in, or the request failed. */
  end = NaN;
  /** 0 if no response began. */
  status = 0;
  statusText = '';
  /** Known only for a request with `keep`. */
  version = 'HTTP/1.1';
  /** Names and values in turn. */
  headers: readonly Buffer[] = NO_HEADERS;
  /** The size of the body, without chunk framing. */
  bytes = 0;
  /** The body, for a request with `keep`. */
  body: Buffer[] | undefined = undefined;
  /** Set if no whole response came. An error status is not a failure here. */
  failure: Failure | undefined = undefined;

  constructor(begin: number) {
    this.begin = begin;
  }

  /** Lets go of the headers and the body, for a caller that holds on to this while it waits for the next response. */
  release(): void {
    this.headers = NO_HEADERS;
    this.body = undefined;
  }
}

/** Every value of a response header, as Latin-1, given its name in lower case. */
export function headerValues({ headers }: Exchange, name: string): string[] {
  const values: string[] = [];
  for (let at = 0; at < headers.length; at += 2) {
    const key = headers[at]!;
    const mayMatch = key.length === name.length && (key[0]! | 0x20) === name.charCodeAt(0);
    if (mayMatch && key.toString('latin1').toLowerCase() === name) values.push(headers[at + 1]!.toString('latin1'));
  }
  return values;
}

/** The status line, the headers and the kept body, without chunk framing. */
export function rawResponse({ version, status, statusText, headers, body = [] }: Exchange): Buffer {
  const fields = headers.map((part, at) => part.toString('latin1') + (at % 2 === 0 ? ': ' : '\r\n')).join('');
  return Buffer.concat([Buffer.from(`${version} ${status} ${statusText}\r\n${fields}\r\n`, 'latin1'), ...body]);
}

const NO_HEADERS: readonly Buffer[] = [];
