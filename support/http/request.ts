import { METHODS } from 'node:http';
import { WhitebeamError } from '../../index.js';
import type { Proxy } from './proxy.js';

/** A request as it goes on the wire. In `target` and `headers` each character stands for one byte, as in Latin-1. */
export interface RequestParts {
  /** The server, such as `https://127.0.0.1:8443`. The TLS name is that of the Host header. */
  origin: string;
  method: string;
  /** Sent as it is. Only spaces and control characters, which would break the line, are percent-encoded. */
  target: string;
  /**
   * Names and values in turn, sent in this order and case. Nothing is added, so `Host` and a true `Content-Length` are
   * the caller's to give. `Expect` is left out, as the body is sent without waiting. `Connection: close` is obeyed.
   */
  headers: readonly string[];
  body?: Uint8Array;
  /** Keeps the response's headers and body. Otherwise the body is only counted. */
  keep?: boolean;
  proxy?: Proxy;
}

/** Where a request goes. Requests whose routes have one key can share a connection. */
export interface Route {
  readonly key: string;
  /** The server, or a proxy that is asked for absolute URLs. */
  readonly origin: string;
  /** The name in the Host header, for TLS. */
  readonly site: string | undefined;
  readonly tunnel: Proxy | undefined;
}

/** A request that can be sent any number of times. */
export interface PreparedRequest {
  readonly route: Route;
  readonly method: string;
  readonly target: string;
  readonly headers: readonly string[];
  readonly body: Uint8Array | undefined;
  /** Its bytes in HTTP/1.1: the head, and the body too if that is small. */
  readonly wire: Buffer;
  /** A body that is not in `wire`. */
  readonly largeBody: Uint8Array | undefined;
  readonly close: boolean;
  readonly keep: boolean;
}

/** The system takes this much in one write. A larger body is not worth copying either. */
const SMALL_BODY = 16 * 1024;

/** Checks and encodes a request. One that HTTP cannot carry is a `bad_request` error. */
export function prepareRequest(parts: RequestParts): PreparedRequest {
  const { origin, method, body, proxy, keep = false } = parts;
  if (!isToken(method)) throw refusal(`${JSON.stringify(method)} is not an HTTP method`);
  if (parts.target === '' || BEYOND_A_BYTE.test(parts.target)) {
    throw refusal('the request target must be one or more bytes');
  }
  const isTls = origin.startsWith('https:');
  const isForwarded = proxy !== undefined && proxy.tunnels !== 'all' && !(isTls && proxy.tunnels === 'tls');
  const headers = isForwarded ? [...parts.headers, ...proxy.headers] : parts.headers;
  const prefix = isForwarded && parts.target.startsWith('/') ? origin : '';
  const target = prefix + parts.target.replace(BREAKS_A_TARGET, percentEncode);

  let head = `${method} ${target} HTTP/1.1\r\n`;
  let [host, close] = ['', false];
  for (let at = 0; at < headers.length; at += 2) {
    const [name, value] = [headers[at]!, headers[at + 1]!];
    if (!isToken(name)) throw refusal(`${JSON.stringify(name)} is not a header name`);
    if (BREAKS_A_VALUE.test(value)) throw refusal(`the ${name} header holds a character that a header cannot`);
    const key = name.toLowerCase();
    if (key === 'host') host = value;
    else if (key === 'connection') close ||= /\bclose\b/i.test(value);
    if (key !== 'expect') head += `${name}: ${value}\r\n`;
  }
  const bytes = Buffer.from(`${head}\r\n`, 'latin1');
  const largeBody = body && body.length > SMALL_BODY ? body : undefined;
  const wire = body?.length && !largeBody ? Buffer.concat([bytes, body]) : bytes;
  const route = isForwarded ? routeTo(proxy.origin) : routeTo(origin, isTls ? nameIn(host) : undefined, proxy);
  return { route, method, target, headers, body, wire, largeBody, close, keep };
}

/** Whether `text` can be a method or a header's name. */
export function isToken(text: string): boolean {
  return /^[\w!#$%&'*+.^`|~-]+$/.test(text);
}

/** A well-known method in the capitals that servers expect. Any other stays as it was typed. */
export function normalizeMethod(method: string): string {
  return METHODS.includes(method.toUpperCase()) ? method.toUpperCase() : method;
}

/** Whether a request with this method should state its length even when that is 0 (RFC 9110, 8.6). */
export function expectsBody(method: string): boolean {
  return method === 'POST' || method === 'PUT' || method === 'PATCH';
}

const BEYOND_A_BYTE = /[\u0100-\uffff]/;
const BREAKS_A_TARGET = /[^!-~\x80-\xff]/g;
const BREAKS_A_VALUE = /[^\t -~\x80-\xff]/;

function routeTo(origin: string, site?: string, tunnel?: Proxy): Route {
  return { key: site === undefined ? origin : `${origin} ${site}`, origin, site, tunnel };
}

function nameIn(host: string): string | undefined {
  return /^([\w.-]{1,253})(:\d*)?$/.exec(host)?.[1]!.toLowerCase();
}

/** Escapes a character that stands for one byte. */
export function percentEncode(character: string): string {
  return `%${character.charCodeAt(0).toString(16).toUpperCase().padStart(2, '0')}`;
}

function refusal(message: string): WhitebeamError {
  return new WhitebeamError('bad_request', message);
}
