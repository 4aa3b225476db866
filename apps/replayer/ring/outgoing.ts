import { WhitebeamError } from '../../../index.js';
import { expectsBody, type PreparedRequest, prepareRequest, type Proxy } from '../../../support/http/index.js';
import { asBuffer, toWire } from '../tasks/bytes.js';
import type { HttpRequest } from '../tasks/task.js';
import { splitUrl } from '../tasks/url.js';
import type { SendOptions } from './protocol.js';

/** Headers that describe the recorded connection and its framing, and not the request. */
const NOT_REPLAYED = new Set(
  'connection content-length http2-settings keep-alive proxy-connection te trailer transfer-encoding upgrade'.split(
    ' ',
  ),
);

/** Turns recorded requests into what goes on the wire. */
export class Outgoing {
  readonly #options: SendOptions;
  readonly #target: { origin: string; host: string; prefix: string } | undefined;
  readonly #host: string | undefined;
  readonly #proxy: Proxy | undefined;
  readonly #extra: string[] = [];
  readonly #leftOut = new Set(NOT_REPLAYED);
  #last = { base: '', origin: '', host: '' };

  constructor(options: SendOptions, proxy: Proxy | undefined) {
    this.#proxy = proxy;
    this.#options = options;
    if (options.target !== undefined) {
      const { origin, host, pathname } = new URL(options.target);
      this.#target = { origin, host, prefix: pathname.replace(/\/$/, '') };
    }
    for (const [name, value] of Object.entries(options.headers ?? {})) {
      const key = name.toLowerCase();
      if (key === 'host') this.#host = value;
      else if (!NOT_REPLAYED.has(key)) this.#extra.push(name, toWire(value));
      if (key !== 'host') this.#leftOut.add(key);
    }
  }

  /** `now` is in milliseconds since 1970. */
  prepare(request: HttpRequest, now: number): PreparedRequest {
    const { method } = request;
    const { scheme, host: recorded, path } = splitUrl(request.url)!;
    const { origin, host } = this.#target ?? this.#destination(scheme, recorded);
    let target = toWire(path === '*' ? path : (this.#target?.prefix ?? '') + path);
    let body = request.body;
    if (this.#options.shiftSince) {
      target = shiftSince(target, now - request.time);
      body &&= Buffer.from(shiftSince(asBuffer(body).toString('latin1'), now - request.time), 'latin1');
    }
    const headers = ['Host', this.#options.keepHost && recorded ? toWire(recorded) : host];
    let hasLength = expectsBody(method) || Boolean(body?.length);
    let cookieAt = -1;
    for (const [name, value] of request.headers ?? []) {
      const key = name.toLowerCase();
      if (key === 'host') headers[1] = toWire(value);
      // HTTP/2 lets a client split its cookies, and HTTP/1.1 does not (RFC 9113, 8.2.3).
      else if (key === 'cookie' && cookieAt >= 0) headers[cookieAt] += `; ${toWire(value)}`;
      else if (!this.#leftOut.has(key)) headers.push(name, toWire(value));
      if (key === 'cookie' && cookieAt < 0 && !this.#leftOut.has(key)) cookieAt = headers.length - 1;
      hasLength ||= key === 'content-length';
    }
    if (this.#host !== undefined) headers[1] = toWire(this.#host);
    headers.push(...this.#extra);
    if (hasLength) headers.push('Content-Length', String(body?.length ?? 0));
    return prepareRequest({ origin, method, target, headers, body, proxy: this.#proxy });
  }

  #destination(scheme: string, name: string): { origin: string; host: string } {
    if (name === '') throw new WhitebeamError('no_host', 'the log names no host; give a target or a base URL');
    const base = `${scheme}://${name}`;
    if (base === this.#last.base) return this.#last;
    const { origin, host } = new URL(base);
    this.#last = { base, origin, host };
    return this.#last;
  }
}

function shiftSince(text: string, delay: number): string {
  return text.replace(/(?<=(?:^|[?&])since=)\d+\.\d+/g, (seconds) => (Number(seconds) + delay / 1000).toFixed(6));
}
