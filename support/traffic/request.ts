import { WhitebeamError } from '../../index.js';

/** A request as it goes on the wire. In `target` and `headers` each character stands for one byte, as in Latin-1. */
export interface RequestParts {
  /** Where to connect, such as `https://127.0.0.1:8443`. */
  origin: string;
  method: string;
  /** Sent as it is. Only spaces and control characters, which would break the line, are percent-encoded. */
  target: string;
  /**
   * Names and values in turn, sent in this order and case. Nothing is added, so `Host` and a true `Content-Length` are
   * the caller's to give. `Expect` is left out, as the body is sent without waiting.
   */
  headers: readonly string[];
  body?: Uint8Array;
  /** Closes the connection after the response. */
  close?: boolean;
  /** Keeps the response's body, for `rawResponse`. Otherwise it is only counted. */
  keep?: boolean;
}

/** A request that can be sent any number of times. */
export interface PreparedRequest {
  readonly origin: string;
  readonly wire: Buffer;
  readonly isHead: boolean;
  readonly close: boolean;
  readonly keep: boolean;
}

/** Checks and serializes a request. One that HTTP cannot carry is a `bad_request` error. */
export function prepareRequest(parts: RequestParts): PreparedRequest {
  const { origin, method, target, headers, body, close = false, keep = false } = parts;
  if (!isToken(method)) throw refusal(`${JSON.stringify(method)} is not an HTTP method`);
  if (target === '' || BEYOND_A_BYTE.test(target)) throw refusal('the request target must be one or more bytes');
  let head = `${method} ${target.replace(BREAKS_A_TARGET, percentEncode)} HTTP/1.1\r\n`;
  for (let at = 0; at < headers.length; at += 2) {
    const name = headers[at]!;
    const value = headers[at + 1]!;
    if (!isToken(name)) throw refusal(`${JSON.stringify(name)} is not a header name`);
    if (BREAKS_A_VALUE.test(value)) throw refusal(`the ${name} header holds a character that a header cannot`);
    if (name.length !== 6 || name.toLowerCase() !== 'expect') head += `${name}: ${value}\r\n`;
  }
  const bytes = Buffer.from(`${head}\r\n`, 'latin1');
  return { origin, wire: body?.length ? Buffer.concat([bytes, body]) : bytes, isHead: method === 'HEAD', close, keep };
}

/** Whether `text` can be a method or a header's name. */
export function isToken(text: string): boolean {
  return /^[\w!#$%&'*+.^`|~-]+$/.test(text);
}

const BEYOND_A_BYTE = /[\u0100-\uffff]/;
const BREAKS_A_TARGET = /[^!-~\x80-\xff]/g;
const BREAKS_A_VALUE = /[^\t -~\x80-\xff]/;

function percentEncode(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

function refusal(message: string): WhitebeamError {
  return new WhitebeamError('bad_request', message);
}
