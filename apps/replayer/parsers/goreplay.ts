import type { LogParser } from '../read/log.js';
import { parseMessage } from '../read/message.js';
import { type HttpRequest, malformed, MAX_RECORD, TOO_LARGE } from '../tasks/task.js';

const SEPARATOR = Buffer.from('🐵🙈🙉');
const META = /^([123]) (\S+) (\d+)(?: -?\d+)*[ \t]*\r?(?:\n|$)/m;
/** How many requests wait for the response that tells their status. */
const MOST_WAITING = 1000;

/** GoReplay's `.gor` files. A request takes its status from the recorded response with its id. */
export const goreplay: LogParser = {
  detect: (head) => /^[123] \S+ \d{10,}( -?\d+)*\s*\n(\S+ .+ )?HTTP\/\d/m.test(head),
  async *reader(log) {
    const { window } = log;
    const waiting: { id: string; size: number; request: HttpRequest }[] = [];
    let held = 0;
    while (await window.fill(1)) {
      const from = window.line;
      const whole = await window.takeThrough(SEPARATOR);
      if (whole === undefined) {
        log.skip({ line: from + 1 }, TOO_LARGE);
        continue;
      }
      const bytes = withoutSeparator(whole);
      const text = bytes.toString('latin1', 0, 1024);
      if (text.trim() === '') continue;
      const meta = META.exec(text);
      const line = from + text.slice(0, meta?.index ?? text.search(/\S/)).split('\n').length - 1;
      if (meta === null) {
        log.skip({ line }, malformed('a line of type, id and time', text.trim()).message);
        continue;
      }
      const [{ length }, type, id, nanoseconds] = meta;
      const start = meta.index + length;
      if (type === '1') {
        const time = Number(BigInt(nanoseconds!) / 1000n) / 1000;
        // A copy, or a small body would hold on to its whole chunk.
        const [request] = log.attempt({ line }, () => parseMessage(time, Buffer.from(bytes.subarray(start))));
        if (request?.type === 'http') waiting.push({ id: id!, size: bytes.length, request });
        if (request) held += bytes.length;
      } else if (type === '2') {
        const status = /^HTTP\/[\d.]+ ([1-9]\d\d)/.exec(text.slice(start))?.[1];
        const asked = status && waiting.findLast((one) => one.id === id);
        if (asked) asked.request.status = Number(status);
      }
      while (waiting.length > MOST_WAITING || held > MAX_RECORD) {
        const { size, request } = waiting.shift()!;
        held -= size;
        yield request;
      }
    }
    yield waiting.map(({ request }) => request);
  },
};

/** The line end before the separator belongs to it. */
function withoutSeparator(bytes: Buffer): Buffer {
  if (!bytes.subarray(-SEPARATOR.length).equals(SEPARATOR)) return bytes;
  const end = bytes.length - SEPARATOR.length;
  return bytes.subarray(0, bytes[end - 1] === 10 ? end - 1 : end);
}
