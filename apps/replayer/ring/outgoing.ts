import { WhitebeamError } from '../../../index.js';
import { type PreparedRequest, prepareRequest } from '../../../support/traffic/index.js';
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
const WITH_BODY = new Set(['POST', 'PUT', 'PATCH']);

/** Turns recorded requests into what goes on the wire. */
export class Outgoing {
  readonly #options: SendOptions;
  readonly #target: { origin: string; host: string; prefix: string } | undefined;
  readonly #host: string | undefined;
  readonly #extra: string[] = [];
  readonly #leftOut = new Set(NOT_REPLAYED);
  #last = { base: '', origin: '', host: '' };

  constructor(options: SendOptions) {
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
    let hasLength = WITH_BODY.has(method) || Boolean(body?.length);
    for (const [name, value] of request.headers ?? []) {
      const key = name.toLowerCase();
      if (key === 'host') headers[1] = toWire(value);
      else if (!this.#leftOut.has(key)) headers.push(name, toWire(value));
      hasLength ||= key === 'content-length';
    }
    if (this.#host !== undefined) headers[1] = toWire(this.#host);
    headers.push(...this.#extra);
    if (hasLength) headers.push('Content-Length', String(body?.length ?? 0));
    return prepareRequest({ origin, method, target, headers, body });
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
