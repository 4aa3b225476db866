// The lines of captured and merged logs. Users keep these files, so every version ever written must stay readable.
import { isUtf8 } from 'node:buffer';
import { asBuffer } from './bytes.js';
import { type HttpRequest, type LoggedRequest, malformed, type RpcRequest } from './task.js';
import { decodeValue, encodeValue } from './values.js';

export const FORMAT = 'whitebeam-replayer';
export const VERSION = 1;

export function headerLine(kind: 'captured' | 'merged'): string {
  return `${JSON.stringify({ format: FORMAT, version: VERSION, kind })}\n`;
}

/** A request as one line, with its line end. */
export function encodeRequest(request: LoggedRequest): string {
  const time = Math.round(request.time * 1000) / 1000;
  if (request.type === 'rpc') {
    const { type, node, module, args } = request;
    const where = typeof node === 'string' ? node : { type: node.type, spec: encodeValue(node.spec) };
    return `${JSON.stringify({ time, type, node: where, module, function: request.function, args: encodeValue(args) })}\n`;
  }
  const { method, url, headers, body, bodyOmitted, status } = request;
  let line = `{"time":${time},"type":"http","method":"${method}","url":${JSON.stringify(url)}`;
  if (headers?.length) line += `,"headers":${JSON.stringify(headers)}`;
  if (body?.length) line += encodeBody(asBuffer(body));
  if (bodyOmitted) line += ',"bodyOmitted":true';
  return status === undefined ? `${line}}\n` : `${line},"status":${status}}\n`;
}

/** The request in a parsed line, which is changed in place. */
export function decodeRequest(json: unknown): LoggedRequest {
  const stored = json as RpcRequest | (Omit<HttpRequest, 'body'> & { body?: unknown; bodyBase64?: unknown });
  if (stored.type === 'rpc') {
    const { node, args } = stored;
    stored.args = decodeValue(args) as unknown[];
    if (typeof node === 'object' && node !== null) node.spec = decodeValue(node.spec);
  } else if (stored.bodyBase64 !== undefined) {
    stored.body = decodeBase64(stored.bodyBase64);
    delete stored.bodyBase64;
  } else if (typeof stored.body === 'string') {
    stored.body = Buffer.from(stored.body);
  }
  return stored as LoggedRequest;
}

/** Node's own decoder passes over what is not base64. */
export function decodeBase64(text: unknown): Buffer {
  if (typeof text !== 'string' || !/^[\w+/\s-]*={0,2}$/.test(text)) throw malformed('base64', text);
  return Buffer.from(text, 'base64');
}

function encodeBody(body: Buffer): string {
  const text = isUtf8(body) ? body.toString() : undefined;
  const isText = text !== undefined && !/[^\t\n\r -\uffff]/.test(text);
  return isText ? `,"body":${JSON.stringify(text)}` : `,"bodyBase64":"${body.toString('base64')}"`;
}
