import type { Socket } from 'node:net';
import { type Clock, WhitebeamError } from '../../../index.js';
import { asBuffer, EMPTY } from '../bytes.js';
import { MAX_HTTP_HEAD } from '../http/head.js';
import type { Spool } from '../write/spool.js';

/** Why a response was not stored whole, in the words of WARC-Truncated. */
export type Truncation = 'length' | 'time' | 'disconnect';

export interface Ask {
  url: URL;
  method: string;
  headers: [name: string, value: string][];
  body: string | Uint8Array | undefined;
}

export interface Bounds {
  timeout: number;
  maxTime: number;
  maxSize: number;
  clock: Clock;
  signal: AbortSignal | undefined;
}

/** One request and its response, as they went over the wire. The body, without its chunking, is in the spool. */
export interface Exchange {
  request: Buffer;
  responseHead: Buffer;
  address: string | undefined;
  truncated: Truncation | undefined;
}

/** Makes one request on a connection of its own, which is what lets its bytes be told from any other's. */
export async function exchange(ask: Ask, spool: Spool, bounds: Bounds): Promise<Exchange> {
  // Loaded here, so that those who only read archives do not pay for it.
  const { buildConnector, Client } = await import('undici');
  const { url, method, headers, body } = ask;
  const wire = new Wiretap();
  // Destroying the client does not reach a socket that is still connecting.
  const over = new AbortController();
  const connector = buildConnector({ timeout: 0, signal: over.signal });
  const client = new Client(url.origin, {
    headersTimeout: 0,
    bodyTimeout: 0,
    maxHeaderSize: MAX_HTTP_HEAD / 2,
    connect: (options, done) =>
      connector(options, (error, socket) => (error ? done(error, null) : done(null, wire.tap(socket)))),
  });
  const watch = watchTime(bounds, () => void client.destroy(new WhitebeamError('timeout', 'no answer in time')));
  const abort = (): void => void client.destroy();
  bounds.signal?.addEventListener('abort', abort);
  try {
    bounds.signal?.throwIfAborted();
    const response = await client.request({ path: url.pathname + url.search, method, headers: headers.flat(), body });
    const chunks = response.body[Symbol.asyncIterator]() as AsyncIterator<Buffer>;
    let truncated: Truncation | undefined;
    while (truncated === undefined) {
      watch.touch();
      const next = await chunks.next().catch(() => undefined);
      if (next?.done) break;
      if (next === undefined) truncated = watch.hasLapsed() ? 'time' : 'disconnect';
      else {
        const room = bounds.maxSize - spool.size;
        await spool.add(next.value.subarray(0, room));
        if (next.value.length > room) truncated = 'length';
      }
    }
    bounds.signal?.throwIfAborted();
    return { request: Buffer.concat(wire.sent), responseHead: wire.head, address: wire.address, truncated };
  } catch (cause) {
    bounds.signal?.throwIfAborted();
    const reason = (cause as Error).message || (cause as NodeJS.ErrnoException).code;
    throw new WhitebeamError(watch.hasLapsed() ? 'timeout' : 'fetch_failed', `${url.href}: ${reason}`, { cause });
  } finally {
    watch.stop();
    bounds.signal?.removeEventListener('abort', abort);
    await client.destroy();
    over.abort();
  }
}

/** undici gives headers decoded and regrouped, and does not show those it sends, so both are taken from the socket. */
class Wiretap {
  readonly sent: Buffer[] = [];
  head = EMPTY;
  address: string | undefined;

  tap(socket: Socket): Socket {
    this.address = socket.remoteAddress;
    const write = socket.write.bind(socket) as (...args: unknown[]) => boolean;
    socket.write = (data: string | Uint8Array, ...rest: unknown[]) => {
      const encoding = typeof rest[0] === 'string' ? (rest[0] as BufferEncoding) : undefined;
      this.sent.push(typeof data === 'string' ? Buffer.from(data, encoding) : asBuffer(data));
      return write(data, ...rest);
    };
    let text = '';
    const listen = (chunk: Buffer): void => {
      // Interim responses come first, and would be taken for the answer in a replay.
      text = (text + chunk.toString('latin1')).replace(/^([\r\n]*HTTP\/\S+ 1\d\d[^]*?\n\r?\n)*[\r\n]*/, '');
      const head = /^[^]*?\n\r?\n/.exec(text)?.[0];
      if (head === undefined) return;
      this.head = Buffer.from(head, 'latin1');
      socket.off('data', listen);
    };
    // Paused, so that the listener sees only what undici reads.
    return socket.pause().on('data', listen);
  }
}

/** Calls `onLapse` after `timeout` without a `touch`, or after `maxTime` in all. */
function watchTime(
  { clock, timeout, maxTime }: Bounds,
  onLapse: () => void,
): { touch(): void; stop(): void; hasLapsed(): boolean } {
  const start = clock.monotonic();
  let touched = start;
  let hasLapsed = false;
  let cancel = (): void => {};
  const look = (): void => {
    const left = Math.min(touched + timeout, start + maxTime) - clock.monotonic();
    hasLapsed = left <= 0;
    if (hasLapsed) onLapse();
    else if (left < Infinity) cancel = clock.wake(left, look, false);
  };
  look();
  return { touch: () => void (touched = clock.monotonic()), stop: () => cancel(), hasLapsed: () => hasLapsed };
}
