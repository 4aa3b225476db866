import { WhitebeamError } from '../../../index.js';
import { isToken } from '../../../support/http/request.js';
import { isHost, splitUrl } from './url.js';

/** A recorded request, of either kind. */
export type LoggedRequest = HttpRequest | RpcRequest;

/** A recorded HTTP request. Text is sent as UTF-8, and U+DC80 to U+DCFF stand for the single bytes 80 to FF. */
export interface HttpRequest {
  type: 'http';
  /** Milliseconds since 1970. Microseconds are kept. */
  time: number;
  method: string;
  /** A whole URL, or a path if the log names no host. It is never normalized. */
  url: string;
  headers?: [name: string, value: string][];
  /** Without chunk framing. */
  body?: Uint8Array;
  /** There was a body, which the logger could not keep. */
  bodyOmitted?: boolean;
  /** What the server answered at the time. */
  status?: number;
}

/** A recorded remote call. */
export interface RpcRequest {
  type: 'rpc';
  /** Milliseconds since 1970. Microseconds are kept. */
  time: number;
  /** A node's name, or what the handler for `type` in `nodeInfoHandlers` finds one from. */
  node: string | { type: string; spec: unknown };
  module: string;
  function: string;
  args: readonly unknown[];
}

/** The most bytes that a record may have, in its log and once merged. */
export const MAX_RECORD = 16 * 2 ** 20;
export const TOO_LARGE = 'the record is larger than the limit of 16 MiB';

/** Refuses a request that could not be sent, and moves a `Host` header that adds nothing into the URL. */
export function checkRequest(request: LoggedRequest): LoggedRequest {
  if (request?.type !== 'http' && request?.type !== 'rpc') throw malformed('a type of http or rpc', request);
  if (typeof request.time !== 'number' || !(Math.abs(request.time) < 8e15)) throw malformed('a time', request.time);
  if (request.type === 'http') return checkHttp(request);
  const { node, module, args } = request;
  if (!isName(node) && !isName((node as { type?: unknown } | undefined)?.type)) throw malformed('a node', node);
  if (!isName(module) || !isName(request.function)) throw malformed('a module and a function', module);
  if (!Array.isArray(args)) throw malformed('a list of arguments', args);
  return request;
}

/** The error for a record that is to be skipped. */
export function malformed(expected: string, found: unknown): WhitebeamError {
  const text = typeof found === 'bigint' ? String(found) : (JSON.stringify(found) ?? 'nothing');
  const shown = (text.length > 100 ? `${text.slice(0, 100)}…` : text).replace(/\p{Cc}/gu, '\ufffd');
  return new WhitebeamError('bad_record', `expected ${expected}, found ${shown}`);
}

/** The first value of a header, given its name in lower case. */
export function headerOf(headers: HttpRequest['headers'], name: string): string | undefined {
  return headers?.find(([key]) => key.length === name.length && key.toLowerCase() === name)?.[1];
}

function checkHttp(request: HttpRequest): HttpRequest {
  const { method, url, headers, body, status } = request;
  if (typeof method !== 'string' || !isToken(method)) throw malformed('an HTTP method', method);
  if (method === 'CONNECT') throw malformed('a request that can be replayed', method);
  const parts = typeof url === 'string' ? splitUrl(url) : undefined;
  if (parts === undefined) throw malformed('a path, or an http or https URL', url);
  if (body !== undefined && !(body instanceof Uint8Array)) throw malformed('a body of bytes', body);
  if (status !== undefined && !(Number.isInteger(status) && status >= 100 && status <= 999)) {
    throw malformed('an HTTP status', status);
  }
  if (headers === undefined) return request;
  if (!Array.isArray(headers)) throw malformed('a list of headers', headers);
  for (const header of headers) if (!isHeader(header)) throw malformed("a header's name and value", header);
  const host = headerOf(headers, 'host');
  if (host === undefined) return request;
  const isSpare = parts.host ? host.toLowerCase() === parts.host.toLowerCase() : url !== '*' && isHost(host);
  if (!isSpare) return request;
  const others = headers.filter(([name]) => name.toLowerCase() !== 'host');
  return { ...request, url: parts.host ? url : `http://${host}${url}`, headers: others };
}

export function isHeader(header: unknown): boolean {
  if (!Array.isArray(header)) return false;
  const [name, value] = header as unknown[];
  return typeof name === 'string' && isToken(name) && typeof value === 'string' && !/[^\t -~\x80-\uffff]/.test(value);
}

function isName(name: unknown): boolean {
  return typeof name === 'string' && name !== '';
}
