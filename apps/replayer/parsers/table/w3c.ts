import { unescape } from 'node:querystring';
import { percentEncode } from '../../../../support/http/request.js';
import { simplify } from '../../read/fields.js';
import type { Log, LogParser } from '../../read/log.js';
import { toWire } from '../../tasks/bytes.js';
import { type HttpRequest, malformed } from '../../tasks/task.js';
import { type Layout, layoutOf } from './layout.js';
import { requestOf } from './record.js';

/** What the directives so far have said. */
interface Directives {
  layout: Layout;
  /** How many values a line has. A day from `#Date` is added after them. */
  width: number;
  port: number;
  isCloudFront: boolean;
}

const STARTS_WITH_HOST = /^[\w-]+\.[\w.-]+(?::\d+)?\//;

/** The W3C extended log format, of IIS, CloudFront and others. A `#Fields` line names the columns of those after it. */
export const w3c: LogParser = {
  detect: (head) => /^\s*#Fields:/im.test(head),
  async *reader(log) {
    let directives: Directives | undefined;
    let day = '';
    for await (const { first, lines } of log.lines()) {
      yield lines.flatMap((given, at) => {
        const text = given.trim();
        if (/^#Fields:/i.test(text)) directives = readFields(log, text);
        day = /^#(?:Start-)?Date:\s*(\S+)/i.exec(text)?.[1] ?? day;
        if (text === '' || text.startsWith('#')) return [];
        // Only a title can come before the first directive.
        if (directives === undefined && !text.includes('/')) return [];
        return log.attempt({ line: first + at }, () => readLine(log, first + at, text, directives, day));
      });
    }
  },
};

function readFields(log: Log, text: string): Directives {
  const names = text.slice('#Fields:'.length).trim().split(/\s+/);
  const simple = names.map(simplify);
  const own = layoutOf(names, log.fields);
  return {
    layout: own.places.date === undefined ? layoutOf([...names, 'date'], log.fields) : own,
    width: names.length,
    port: simple.findIndex((name) => name === 'sport' || name === 'csuriport'),
    isCloudFront: simple.includes('xedgelocation'),
  };
}

function readLine(log: Log, line: number, text: string, directives: Directives | undefined, day: string): HttpRequest {
  if (directives === undefined) throw malformed('a #Fields line first', text);
  const { layout, width, port, isCloudFront } = directives;
  const words = text.includes('\t') ? text.split('\t') : text.match(/"(?:[^"]|"")*"(?!\S)|\S+/g)!;
  if (words.length !== width) throw malformed(`${width} fields`, words.length);
  const values = words.map((word) => (/^".*"$/s.test(word) ? word.slice(1, -1).replaceAll('""', '"') : word));
  const undo = (at: number | undefined, change: (value: string) => string): void => {
    if (at !== undefined) values[at] = change(values[at]!);
  };
  const { url, query, referer, userAgent } = layout.places;
  if (isCloudFront) {
    // CloudFront escapes each value once more, the percent sign included.
    for (const at of [url, query, referer, userAgent]) undo(at, (value) => value.replace(/%25(?=[\da-f]{2})/gi, '%'));
    undo(userAgent, unescape);
  } else {
    // IIS writes the path decoded, and a plus for each space in a header.
    undo(url, (value) => toWire(value).replace(/[#\x80-\xff]/g, percentEncode));
    undo(userAgent, (value) => (value.includes(' ') ? value : value.replaceAll('+', ' ')));
  }
  const scheme = values[port] === '443' ? 'https' : 'http';
  undo(url, (value) => (STARTS_WITH_HOST.test(value) ? `${scheme}://${value}` : value));
  return requestOf(log, { line }, layout, [...values, day], scheme);
}
