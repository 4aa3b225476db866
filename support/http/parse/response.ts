import type { Failure } from '../failure.js';
import { afterLine, isWhiteSpace, spells } from './ascii.js';
import { type BodySink, ChunkScanner } from './chunks.js';
import { Framing } from './framing.js';
import { findHeadEnd, findStatus, statusAt } from './head.js';

/** Takes the parts of a response. The bytes are good only during the call. */
export interface ResponseSink extends BodySink {
  /** The final head, exactly as it came. Interim responses are not shown. */
  onHead(bytes: Buffer, start: number, end: number): void;
}

export interface ParserOptions {
  /** The most bytes before the body, interim responses included; 64 KiB by default. */
  maxHead?: number;
  /**
   * Reads up to the close what would otherwise be refused, as wget does: a body whose length is no number, and a page
   * of markup with no head at all (HTTP/0.9), which counts as a 200.
   */
  salvage?: boolean;
}

export const MAX_HEAD = 64 * 1024;
const LESS_THAN = 0x3c;

/**
 * Reads the responses of one connection, one at a time, by RFC 9112 and with the tolerance of curl and wget. It never
 * throws, and holds nothing but a head that came in several reads.
 */
export class ResponseParser {
  /** Of the final response; 0 until its head is whole. */
  status = 0;
  failure: Failure | undefined = undefined;
  /** Whether the connection can carry another request once this response is done. */
  isPersistent = false;
  readonly framing = new Framing();
  readonly #sink: ResponseSink;
  readonly #maxHead: number;
  readonly #salvage: boolean;
  #state: 'head' | 'counted' | 'chunked' | 'untilClose' | 'over' = 'over';
  #method = 'GET';
  /** In a head, how many more bytes it may have. In a body with a length, how many are to come. */
  #left = 0;
  #chunks: ChunkScanner | undefined;
  #partial: Buffer | undefined;
  #partialLength = 0;

  constructor(sink: ResponseSink, { maxHead = MAX_HEAD, salvage = false }: ParserOptions = {}) {
    this.#sink = sink;
    this.#maxHead = maxHead;
    this.#salvage = salvage;
  }

  /** Whether the response has ended, whole or with a `failure`. */
  get isOver(): boolean {
    return this.#state === 'over';
  }

  /** Expects the response to a request with this method. */
  begin(method: string): void {
    this.#state = 'head';
    this.#method = method;
    this.#left = this.#maxHead;
    this.status = this.#partialLength = 0;
    this.failure = this.#partial = undefined;
    this.isPersistent = false;
  }

  /** Reads the first `end` bytes. */
  push(bytes: Buffer, end = bytes.length): void {
    let at = 0;
    while (at < end && this.#state === 'head') at = this.#readHead(bytes, at, end);
    if (at < end && this.#state !== 'over') at = this.#readBody(bytes, at, end);
    // A stray line end after a body is common. Anything more means that the two sides disagree on where it ended.
    while (at < end && isWhiteSpace(bytes[at])) at++;
    if (at < end) this.isPersistent = false;
  }

  /** The server has closed the connection. */
  end(): void {
    const state = this.#state;
    this.isPersistent = false;
    if (state === 'over' || state === 'untilClose' || (state === 'chunked' && this.#chunks!.hasLastChunk)) {
      this.#state = 'over';
    } else if (state !== 'head') {
      this.#fail('truncated', 'the connection closed before the body ended');
    } else {
      this.#fail(
        'closed',
        `the server closed the connection ${this.#partial ? 'within the head' : 'without a response'}`,
      );
    }
  }

  /** Reads at most one head, and returns where it stopped. */
  #readHead(bytes: Buffer, start: number, end: number): number {
    if (this.#partial !== undefined) return this.#continueHead(bytes, start, end);
    const limit = Math.min(end, start + this.#left);
    let at = start;
    while (at < limit && isWhiteSpace(bytes[at])) at++;
    if (at < limit && !mayBeStatusLine(bytes, at, limit)) return this.#takeHeadless(bytes, at, end);
    const headEnd = findHeadEnd(bytes, at, limit);
    this.#left -= (headEnd < 0 ? limit : headEnd) - start;
    if (headEnd >= 0) this.#takeHead(bytes, at, headEnd);
    else this.#hold(bytes, at, limit);
    if (headEnd < 0 && this.#left === 0) this.#failTooLarge();
    return headEnd < 0 ? end : headEnd;
  }

  #continueHead(bytes: Buffer, start: number, end: number): number {
    const before = this.#partialLength;
    this.#hold(bytes, start, Math.min(end, start + this.#left));
    const [partial, length] = [this.#partial!, this.#partialLength];
    const headEnd = findHeadEnd(partial, 0, length, before);
    this.#left -= (headEnd < 0 ? length : headEnd) - before;
    if (headEnd >= 0) {
      this.#partial = undefined;
      this.#partialLength = 0;
      this.#takeHead(partial, 0, headEnd);
      return start + headEnd - before;
    }
    if (!mayBeStatusLine(partial, 0, length)) this.#fail('bad_response', describeStranger(partial, 0, length));
    else if (this.#left === 0) this.#failTooLarge();
    return end;
  }

  /** The room doubles, so that a head which trickles in does not cost quadratic time. */
  #hold(bytes: Buffer, start: number, end: number): void {
    const length = this.#partialLength + end - start;
    if (length === 0) return;
    if (length > (this.#partial?.length ?? 0)) {
      const larger = Buffer.allocUnsafe(Math.min(this.#maxHead, 2 * length));
      this.#partial?.copy(larger, 0, 0, this.#partialLength);
      this.#partial = larger;
    }
    bytes.copy(this.#partial!, this.#partialLength, start, end);
    this.#partialLength = length;
  }

  #takeHead(bytes: Buffer, start: number, end: number): void {
    const digits = findStatus(bytes, start, end);
    const status = digits < 0 ? 0 : statusAt(bytes, digits);
    if (status < 100) return this.#fail('bad_response', describeStranger(bytes, start, end));
    if (status < 200 && status !== 101) return;

    const { framing } = this;
    framing.scan(bytes, afterLine(bytes, digits, end), end);
    const { coding, length, lengthFault } = framing;
    const leavesHttp = status === 101 || (status < 300 && this.#method === 'CONNECT');
    const isModern = spells(bytes, start, end, 'http/1.1');
    this.isPersistent = !leavesHttp && !framing.saysClose && (isModern || framing.saysKeepAlive);
    // The order is that of RFC 9112, 6.3.
    if (leavesHttp || status === 204 || status === 304 || this.#method === 'HEAD') {
      this.#state = 'over';
    } else if (coding === 'chunked') {
      this.#state = 'chunked';
      (this.#chunks ??= new ChunkScanner()).reset();
      this.isPersistent &&= isModern && length < 0;
    } else if (coding === 'none' && lengthFault === 'conflicting') {
      return this.#fail('bad_response', 'the response gives two different lengths');
    } else if (coding === 'none' && lengthFault && !this.#salvage) {
      return this.#fail('bad_response', 'the Content-Length of the response is not a number');
    } else if (coding === 'other' || lengthFault || length < 0) {
      this.#state = 'untilClose';
      this.isPersistent = false;
    } else {
      this.#state = length === 0 ? 'over' : 'counted';
      this.#left = length;
    }
    this.status = status;
    this.#sink.onHead(bytes, start, end);
  }

  #takeHeadless(bytes: Buffer, at: number, end: number): number {
    if (this.#salvage && bytes[at] === LESS_THAN) {
      this.#state = 'untilClose';
      this.status = 200;
      this.framing.scan(bytes, at, at);
      this.#sink.onHead(bytes, at, at);
    } else {
      this.#fail('bad_response', describeStranger(bytes, at, end));
    }
    return at;
  }

  #readBody(bytes: Buffer, at: number, end: number): number {
    if (this.#state === 'chunked') {
      const chunks = this.#chunks!;
      const stop = chunks.scan(bytes, at, end, this.#sink);
      if (chunks.isDone) this.#state = 'over';
      else if (chunks.isBroken) this.#fail('bad_response', 'the chunk framing of the body is broken');
      return stop;
    }
    const stop = this.#state === 'counted' ? Math.min(end, at + this.#left) : end;
    if (this.#state === 'counted' && (this.#left -= stop - at) === 0) this.#state = 'over';
    this.#sink.onBody(bytes, at, stop);
    return stop;
  }

  #failTooLarge(): void {
    this.#fail('too_large', `the head of a response may have at most ${this.#maxHead} bytes`);
  }

  #fail(cause: string, message: string): void {
    this.failure = { cause, message };
    this.#state = 'over';
    this.#partial = undefined;
    this.isPersistent = false;
  }
}

/** Judges by the first few bytes, so that a server of another protocol is not waited for. */
function mayBeStatusLine(bytes: Buffer, at: number, end: number): boolean {
  return spells(bytes, at, end, 'http'.slice(0, end - at)) || spells(bytes, at, end, 'icy'.slice(0, end - at));
}

function describeStranger(bytes: Buffer, at: number, end: number): string {
  // A server of HTTP/2 opens with a SETTINGS or GOAWAY frame on stream 0, and one of TLS with an alert.
  const isFrame = end - at >= 9 && bytes[at] === 0 && [4, 7].includes(bytes[at + 3]!) && !bytes.readUInt32BE(at + 5);
  if (isFrame) return 'the server speaks HTTP/2, and was asked in HTTP/1.1';
  if (end - at >= 2 && bytes[at] === 0x15 && bytes[at + 1] === 3) return 'the server speaks TLS; use an https URL';
  const line = bytes.toString('latin1', at, Math.min(at + 40, afterLine(bytes, at, end))).trimEnd();
  return `expected a status line, found ${JSON.stringify(line)}`;
}
