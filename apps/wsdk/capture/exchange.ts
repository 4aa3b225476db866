import type { Socket } from 'node:net';
import { type Clock, WhitebeamError } from '../../../index.js';
import { Engine, Exchange, type Failure, type PreparedRequest } from '../../../support/http/index.js';
import { Http1Connection } from '../../../support/http/wire/http1.js';
import { EMPTY } from '../bytes.js';
import { MAX_HTTP_HEAD } from '../http/head.js';
import type { Spool } from '../write/spool.js';

/** Why a response was not stored whole, in the words of WARC-Truncated. */
export type Truncation = 'length' | 'time' | 'disconnect';

export interface Limits {
  timeout: number;
  maxTime: number;
  maxSize: number;
  clock: Clock;
  signal: AbortSignal | undefined;
}

/** A response as it came over the wire. Its body, without chunk framing, is in the spool. */
export interface Received {
  status: number;
  /** Empty if the server sent a page with no head. */
  head: Buffer;
  /** Whether the body came in chunks. */
  wasChunked: boolean;
  address: string | undefined;
  truncated: Truncation | undefined;
}

/** Makes one request on a connection of its own. No response at all is a `timeout` or `fetch_failed` error. */
export async function fetchInto(spool: Spool, url: URL, request: PreparedRequest, limits: Limits): Promise<Received> {
  const { clock, signal, maxSize } = limits;
  signal?.throwIfAborted();
  // Half of what a reader takes, which leaves room for the headers that storing renames.
  const engine = new Engine({ clock, salvage: true, maxHead: MAX_HTTP_HEAD / 2 });
  const connection = new Http1Connection(engine, request.route);
  const exchange = new Exchange(clock.monotonic());
  const arrived: Buffer[] = [];
  let [head, wasChunked] = [EMPTY, false];
  let socket: Socket | undefined;
  let address: string | undefined;
  let wake = (): void => {};

  const watch = watchTime(limits, () => connection.fail({ cause: 'timeout', message: 'no answer in time' }));
  const abort = (): void => connection.fail({ cause: 'aborted', message: 'aborted' });
  signal?.addEventListener('abort', abort);
  connection.observer = {
    onActivity(active) {
      watch.touch();
      socket = active;
      address ??= active.remoteAddress;
    },
    onHead(bytes, start, end) {
      head = Buffer.from(bytes.subarray(start, end));
      wasChunked = connection.isChunked;
    },
    onBody(bytes, start, end) {
      arrived.push(Buffer.from(bytes.subarray(start, end)));
      wake();
    },
  };
  try {
    connection.send(request, exchange, () => wake());
    let isTooLong = false;
    while (!isTooLong && (connection.exchange !== undefined || arrived.length > 0)) {
      if (arrived.length === 0) await new Promise<void>((resolve) => (wake = resolve));
      const part = Buffer.concat(arrived.splice(0));
      const room = maxSize - spool.size;
      isTooLong = part.length > room;
      // The server waits for the disk, so that memory stays bounded.
      socket?.pause();
      await spool.add(part.subarray(0, room));
      watch.touch();
      socket?.resume();
    }
    signal?.throwIfAborted();
    const { status, failure } = exchange;
    if (status === 0) throw fetchError(url, failure!, connection.lastError);
    const truncated = isTooLong ? 'length' : failure && (failure.cause === 'timeout' ? 'time' : 'disconnect');
    return { status, head, wasChunked, address, truncated };
  } finally {
    watch.stop();
    signal?.removeEventListener('abort', abort);
    connection.close();
  }
}

export function fetchError(url: URL, failure: Failure, cause: unknown): WhitebeamError {
  const code = failure.cause === 'timeout' ? 'timeout' : 'fetch_failed';
  return new WhitebeamError(code, `${url.href}: ${failure.message}`, { cause });
}

/** Calls `onLapse`, never at once, after `timeout` without a `touch`, or after `maxTime` in all. */
function watchTime({ clock, timeout, maxTime }: Limits, onLapse: () => void): { touch(): void; stop(): void } {
  const start = clock.monotonic();
  let touched = start;
  let cancel = (): void => {};
  const timeLeft = (): number => Math.min(touched + timeout, start + maxTime) - clock.monotonic();
  const arm = (): void => {
    const left = timeLeft();
    if (left < Infinity) cancel = clock.wake(Math.max(0, left), () => (timeLeft() > 0 ? arm() : onLapse()), false);
  };
  arm();
  return { touch: () => void (touched = clock.monotonic()), stop: () => cancel() };
}
