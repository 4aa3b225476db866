import type { LogParser } from '../../read/log.js';
import { fromWire, toWire } from '../../tasks/bytes.js';
import { malformed } from '../../tasks/task.js';
import { loggedRequest, splitRequestLine } from './line.js';

const DATE = String.raw`\[(\d\d/\w{3}/\d{4}:[\d:.]+(?: [+-]\d{4})?)\]`;
/** The date, the frontend, the backend and its server, five timers and the status. */
const START = new RegExp(String.raw`${DATE} \S+ \S+/\S+ (?:[+-]?\d+/){4}[+-]?\d+ (-?\d+) `);
const HAS_DATE = new RegExp(DATE);

/**
 * HAProxy's `option httplog` and `httpslog`, with or without syslog's prefix. Captured headers are not used, as the log
 * does not name them.
 */
export const haproxy: LogParser = {
  detect: (head) => START.test(head),
  reader: (log) =>
    log.parseLines((text, line) => {
      if (!HAS_DATE.test(text) && /haproxy(\[\d+\])?: \D|^\[[A-Z]+\] /.test(text)) {
        return void log.warn({ line }, "a message of HAProxy's own is left out");
      }
      const start = START.exec(text);
      // HAProxy writes a quote inside a field as #22, so the first one opens the request line.
      const requestLine = start && /"([^"]*)"/.exec(text.slice(start.index))?.[1];
      if (!start || typeof requestLine !== 'string') throw malformed("a whole line of HAProxy's HTTP log format", text);
      const [method, target] = splitRequestLine(requestLine);
      const url = toWire(target).replace(/#([\dA-F]{2})/g, (_, hex: string) => String.fromCharCode(parseInt(hex, 16)));
      return loggedRequest(log.parseTime(start[1]!), method, fromWire(url), { status: start[2] });
    }),
};
