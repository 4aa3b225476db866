import { WhitebeamError } from '../../index.js';
import type { Framing } from './options.js';
import type { ProgramData } from './types.js';

/** Cuts one stream into messages, lazily. It is given each chunk in turn, and `undefined` at the end. */
export type Framer = (chunk: Buffer | undefined) => Iterable<ProgramData>;

type Stream = ProgramData['stream'];

export const DEFAULT_MAX_FRAME = 8 * 2 ** 20;
const LF = 10;
const CR = 13;

export function createFramer(stream: Stream, framing: Framing, maxFrame: number, lineEnding = 'lf'): Framer {
  if (framing === 'line') return lineEnding === 'any' ? withBareCr(lines(stream, maxFrame)) : lines(stream, maxFrame);
  if (framing !== 'chunk' && stream === 'stdout') return packets(stream, framing.packet, maxFrame);
  return (data) => (data === undefined ? [] : [{ type: 'data', stream, data }]);
}

/** `data` behind its length. */
export function toPacket(data: string | Uint8Array, prefix: number): Buffer {
  const body = typeof data === 'string' ? Buffer.from(data) : data;
  if (body.length >= 256 ** prefix) {
    const message = `A packet of ${body.length} bytes does not fit a ${prefix}-byte length prefix`;
    throw new WhitebeamError('frame_too_large', message);
  }
  const head = Buffer.alloc(prefix);
  head.writeUIntBE(body.length, 0, prefix);
  return Buffer.concat([head, body]);
}

function lines(stream: Stream, maxFrame: number): Framer {
  const held = new Held();
  const piece = (data: Buffer): ProgramData => ({ type: 'data', stream, data, partial: true });
  return function* (chunk) {
    for (let start = 0; chunk === undefined ? held.size > 0 : start < chunk.length;) {
      let line: Buffer;
      const end = chunk?.indexOf(LF, start) ?? -1;
      if (chunk === undefined) {
        line = held.take();
      } else if (end < 0) {
        held.add(chunk.subarray(start));
        // One byte more is held, since it may be the CR of a line that just fits.
        if (held.size <= maxFrame + 1) return;
        let rest = held.take();
        for (; rest.length > maxFrame + 1; rest = rest.subarray(maxFrame)) yield piece(rest.subarray(0, maxFrame));
        return held.add(rest);
      } else {
        line = held.take(chunk.subarray(start, end));
        if (line[line.length - 1] === CR) line = line.subarray(0, -1);
        start = end + 1;
      }
      for (; line.length > maxFrame; line = line.subarray(maxFrame)) yield piece(line.subarray(0, maxFrame));
      yield { type: 'data', stream, data: line };
    }
  };
}

/** Ends a line at a CR at once, as a progress line may be the last for a while, and passes over an LF that follows. */
function withBareCr(framer: Framer): Framer {
  const newline = Buffer.of(LF);
  let isAfterCr = false;
  return function* (chunk) {
    if (chunk === undefined) return void (yield* framer(chunk));
    for (let start = 0; start < chunk.length;) {
      if (isAfterCr && chunk[start] === LF) start++;
      const end = chunk.indexOf(CR, start);
      isAfterCr = end >= 0;
      yield* framer(chunk.subarray(start, isAfterCr ? end : undefined));
      if (!isAfterCr) return;
      yield* framer(newline);
      start = end + 1;
    }
  };
}

function packets(stream: Stream, prefix: number, maxFrame: number): Framer {
  const held = new Held();
  let length: number | undefined;
  return function* (chunk) {
    if (chunk === undefined) {
      if (length !== undefined || held.size > 0) yield { type: 'data', stream, data: held.take(), partial: true };
      return;
    }
    for (let start = 0; ;) {
      const end = start + (length ?? prefix) - held.size;
      if (end > chunk.length) return held.add(chunk.subarray(start));
      const data = held.take(chunk.subarray(start, end));
      start = end;
      if (length !== undefined) {
        length = undefined;
        yield { type: 'data', stream, data };
      } else if ((length = data.readUIntBE(0, prefix)) > maxFrame) {
        throw new WhitebeamError(
          'frame_too_large',
          `announced a packet of ${length} bytes, but maxFrame is ${maxFrame}`,
        );
      }
    }
  };
}

/** The start of a frame whose end has yet to come. */
class Held {
  size = 0;
  #parts: Buffer[] = [];

  add(part: Buffer): void {
    if (part.length === 0) return;
    this.#parts.push(part);
    this.size += part.length;
  }

  take(last?: Buffer): Buffer {
    if (last !== undefined && this.size === 0) return last;
    if (last !== undefined) this.add(last);
    this.size = 0;
    return Buffer.concat(this.#parts.splice(0));
  }
}
