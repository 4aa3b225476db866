import { hasCode, WhitebeamError } from '../../../index.js';
import { LF, type LogParser } from '../read/log.js';
import { chunkSize, framingOf, parseHead, REQUEST_LINE } from '../read/message.js';
import type { Window } from '../read/window.js';
import { textOfBytes } from '../tasks/bytes.js';
import { type HttpRequest, malformed, MAX_RECORD, TOO_LARGE } from '../tasks/task.js';

const STAMP = /^\d+([.,]\d+)?$/;

/** The original's entries: a line of seconds since 1970, and then a raw request. Text between entries is ignored. */
export const httpLog: LogParser = {
  detect: (head) => /^[ \t]*\d+([.,]\d+)?\s*\n\S+ .+ HTTP\/\d/m.test(head),
  async *reader(log) {
    const { window } = log;
    // After damage, the rest of that entry is not counted again.
    let isAstray = false;
    while (await window.fill(1)) {
      const { line } = window;
      const text = (await takeLine(window))?.trim();
      if (text !== undefined && STAMP.test(text)) {
        const request = await readEntry(window, log.parseTime(text)).catch((error: unknown) => {
          if (!hasCode(error, 'bad_record')) throw error;
          log.skip({ line }, error.message);
          return undefined;
        });
        const found = log.attempt({ line }, () => request);
        isAstray = found.length === 0;
        yield found;
      } else if (!isAstray && (text === undefined || REQUEST_LINE.test(text))) {
        log.skip({ line }, text === undefined ? TOO_LARGE : 'expected a line of seconds since 1970 before the request');
      }
    }
  },
};

async function takeLine(window: Window): Promise<string | undefined> {
  const bytes = await window.takeThrough(LF);
  return bytes && textOfBytes(bytes).trimEnd();
}

async function readEntry(window: Window, time: number): Promise<HttpRequest> {
  const { offset } = window;
  const lines: string[] = [];
  // The next entry's time ends a head that lacks its blank line.
  while (((await window.fill(40)) || window.bytes.length > 0) && !isAtStamp(window)) {
    const text = await takeLine(window);
    if (text === undefined || window.offset - offset > MAX_RECORD) throw tooLarge();
    if (text !== '') lines.push(text);
    else if (lines.length > 0) break;
  }
  const request = parseHead(time, lines);
  const framing = framingOf(request);
  if (framing === undefined) return request;
  return { ...request, body: framing === 'chunked' ? await takeChunks(window) : await takeBody(window, framing) };
}

function isAtStamp({ bytes }: Window): boolean {
  return /^\d+([.,]\d+)?[ \t\r]*\n/.test(bytes.toString('latin1', 0, 40));
}

async function takeBody(window: Window, size: number): Promise<Buffer> {
  if (size > MAX_RECORD) throw tooLarge();
  if (!(await window.fill(size))) throw malformed(`a body of ${size} bytes`, window.bytes.length);
  return window.take(size);
}

async function takeChunks(window: Window): Promise<Buffer> {
  const { offset } = window;
  const parts: Buffer[] = [];
  while (window.offset - offset <= MAX_RECORD) {
    await window.fill(1024);
    const line = window.bytes.subarray(0, window.bytes.indexOf(10) + 1 || undefined);
    const size = chunkSize(line);
    if (size === undefined) throw malformed("a chunk's size", line.toString('latin1', 0, 20));
    window.take(line.length);
    if (size === 0) return Buffer.concat(parts);
    parts.push(await takeBody(window, size));
    await takeLine(window);
  }
  throw tooLarge();
}

function tooLarge(): Error {
  return new WhitebeamError('bad_record', TOO_LARGE);
}
