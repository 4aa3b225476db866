import { withBody } from '../../read/body.js';
import { type Part, simplify } from '../../read/fields.js';
import type { Log, Place } from '../../read/log.js';
import { parseHeaders } from '../../read/message.js';
import { bytesOfText } from '../../tasks/bytes.js';
import { decodeBase64 } from '../../tasks/format.js';
import { headerOf, type HttpRequest, malformed } from '../../tasks/task.js';
import { isHost } from '../../tasks/url.js';
import { type Layout, nameIt, settleTime, textOf } from './layout.js';

const HEADER_PARTS = Object.entries({ contentType: 'Content-Type', userAgent: 'User-Agent', referer: 'Referer' });
const REQUEST_LINE = /^([A-Z][A-Z-]*) +((?:\/|\*|https?:).*?)(?: +HTTP\/\d(?:\.\d)?)?$/s;

/** The request in a record of named values. `scheme` is what the format says by other means. */
export function requestOf(
  log: Log,
  place: Place,
  layout: Layout,
  values: readonly unknown[],
  scheme = '',
): HttpRequest {
  if (!layout.isSettled) settleTime(log, place, layout, values);
  const value = (part: Part): unknown => values[layout.places[part] ?? -1];
  const text = (part: Part): string => textOf(value(part));
  const time = timeOf(log, layout, text('time'), text('date'));

  const [, lineMethod, target = text('url')] = REQUEST_LINE.exec(text('url')) ?? [];
  const query = text('query').replace(/^\?/, '');
  let url = query && !target.includes('?') ? `${target}?${query}` : target;
  const headers = readHeaders(value('headers'));
  const host = headerOf(headers, 'host') ?? text('host');
  if (url.startsWith('/') && /^https$/i.test(text('scheme') || scheme) && isHost(host)) url = `https://${host}${url}`;
  else if (url.startsWith('/') && host && headerOf(headers, 'host') === undefined) headers.push(['Host', host]);
  for (const [part, name] of HEADER_PARTS) {
    const given = text(part as Part);
    if (given && headerOf(headers, name.toLowerCase()) === undefined) headers.push([name, given]);
  }

  const body = text('bodyBase64') ? decodeBase64(text('bodyBase64')) : bodyOf(value('body'));
  const method = text('method').toUpperCase() || lineMethod || (body.length > 0 ? 'POST' : 'GET');
  const isMethodGuessed = !text('method') && lineMethod === undefined;
  // A plain list of times and URLs leaves no doubt that each is a GET.
  const isInDoubt = (): boolean =>
    body.length > 0 || 'method' in layout.places || layout.names.length > new Set(Object.values(layout.places)).size;
  if (isMethodGuessed && isInDoubt()) {
    log.warn(place, `no method was found, so it is GET, or POST with a body; ${nameIt('method')}`);
  }
  const status = Number(text('status').replace(',', '.'));
  const isStatus = Number.isInteger(status) && status >= 100 && status <= 999;
  // Servers write 0 or -1 where they sent no response.
  if (!isStatus && !(status <= 0)) log.warn(place, `"${layout.names[layout.places.status!]}" holds no HTTP status`);
  return withBody(log, place, { type: 'http', time, method, url, headers, ...(isStatus && { status }) }, body);
}

function timeOf(log: Log, { names, places }: Layout, time: string, date: string): number {
  if (places.time === undefined) throw malformed(`a time; ${nameIt('time')}`, names.join(' '));
  const isClock = places.date !== places.time && (/^\d\d?:/.test(time) || (date !== '' && /^\d{6}$/.test(time)));
  if (isClock) return log.parseTime(`${date} ${time}`.trim());
  return /^[\d.]+$/.test(time) && simplify(names[places.time]!).endsWith('ms') ? Number(time) : log.parseTime(time);
}

function bodyOf(value: unknown): Buffer {
  if (typeof value === 'object' && value !== null) return Buffer.from(JSON.stringify(value));
  return bytesOfText(textOf(value) === '' && String(value).trim() === '-' ? '' : `${(value as string) ?? ''}`);
}

/** An object whose values may be lists, a list of pairs or of `{ name, value }`, either as JSON text, or lines. */
function readHeaders(value: unknown): [string, string][] {
  const text = textOf(value);
  const given: unknown = /^[[{]/.test(text) ? JSON.parse(text) : value;
  if (typeof given !== 'object' || given === null) return parseHeaders(text.split(/\r?\n/).filter(Boolean));
  const pairs = Array.isArray(given)
    ? (given as ([string, unknown] | { name: string; value: unknown })[]).map((one) =>
        Array.isArray(one) ? one : ([one.name, one.value] as const),
      )
    : Object.entries(given);
  return pairs.flatMap(([name, values]) =>
    [values]
      .flat()
      // Caddy and others blank credentials, and HTTP/2 has names of its own for what is in the request line.
      .filter((one) => one !== null && !/^\[?redacted\]?$/i.test(String(one)) && !String(name).startsWith(':'))
      .map((one): [string, string] => [name, typeof one === 'number' ? String(one) : (one as string)]),
  );
}
