import type { LogParser } from '../read/log.js';
import { fromWire, toWire } from '../tasks/bytes.js';
import { type HttpRequest, isHeader, malformed } from '../tasks/task.js';

const QUOTED = String.raw`"([^"\\]*(?:\\.[^"\\]*)*)"`;
const LINE = new RegExp(
  String.raw`^([^[]*)\[([^\]]+)\]\s+${QUOTED}\s+(\d{3}|-)(?:\s+\S+(?:\s+${QUOTED}\s+${QUOTED})?(.*))?$`,
  's',
);
const REQUEST = /^([A-Za-z][\w-]*) +(.+?)(?: +HTTP\/\d(?:\.\d)?)?$/s;
const VIRTUAL_HOST = /^([\w.-]+):(\d+)\s+\S+\s+\S+\s+\S/;
const ESCAPES: Record<string, string> = { b: '\b', n: '\n', r: '\r', t: '\t', v: '\v' };

/** The common and combined formats of nginx and Apache, and `vhost_combined`. Fields after those are ignored. */
export const accessLog: LogParser = {
  detect: (head) => /\[[^\]\n]{10,40}\][ \t]+"/.test(head),
  reader(log) {
    let lastDate: string | undefined;
    let time = 0;
    return log.parseLines((line) => {
      const [, client, date, requestLine, status, referer, agent, rest] = LINE.exec(line) ?? [];
      const isTorn = agent === undefined && rest !== undefined && /^\s+"[^"]*("\s+"[^"]*)?$/.test(rest);
      if (date === undefined || isTorn) throw malformed('a line of the common or combined log format', line);
      const [, method, target] = REQUEST.exec(requestLine!) ?? [];
      if (method === undefined) throw malformed('a request line', requestLine);
      if (date !== lastDate) [time, lastDate] = [log.parseTime(date), date];
      const request: HttpRequest = { type: 'http', time, method, url: withHost(client!, unescape(target!)) };
      if (Number(status) >= 100) request.status = Number(status);
      addHeader(request, 'Referer', referer);
      addHeader(request, 'User-Agent', agent);
      return request;
    });
  },
};

function withHost(client: string, target: string): string {
  const [, host, port] = (target.startsWith('/') && VIRTUAL_HOST.exec(client)) || [];
  if (host === undefined) return target;
  return port === '443' ? `https://${host}${target}` : `http://${host}${port === '80' ? '' : `:${port}`}${target}`;
}

function addHeader(request: HttpRequest, name: string, value: string | undefined): void {
  if (!value || value === '-') return;
  const header: [string, string] = [name, unescape(value)];
  if (isHeader(header)) (request.headers ??= []).push(header);
}

function unescape(text: string): string {
  if (!text.includes('\\')) return text;
  const wire = toWire(text).replace(/\\(?:x([\da-fA-F]{2})|(["\\bnrtv]))/g, (_, hex?: string, letter?: string) =>
    hex ? String.fromCharCode(parseInt(hex, 16)) : (ESCAPES[letter!] ?? letter!),
  );
  return fromWire(wire);
}
