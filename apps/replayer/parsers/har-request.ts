import { withBody, withoutBody } from '../read/body.js';
import type { Log, Place } from '../read/log.js';
import { bytesOfText } from '../tasks/bytes.js';
import { decodeBase64 } from '../tasks/format.js';
import { headerOf, type HttpRequest, isHeader, malformed } from '../tasks/task.js';

/** An entry of an HTTP Archive. Names with an underscore are browsers' own. */
export interface Entry {
  startedDateTime?: string;
  request?: {
    method: string;
    url?: string;
    headers?: { name?: unknown; value?: unknown }[];
    bodySize?: number;
    postData?: { mimeType?: string; text?: string; encoding?: string; params?: Param[] };
  };
  response?: { status?: number | string; fromDiskCache?: boolean; _error?: string; _fetchedViaServiceWorker?: boolean };
  _fromCache?: string;
  _fetchType?: string;
}

interface Param {
  name: string;
  value?: unknown;
  fileName?: string;
  contentType?: string;
}

/** The request that an entry stands for, or nothing if no server saw one. */
export function requestOf(log: Log, place: Place, entry: Entry): HttpRequest | undefined {
  const { startedDateTime, request: given, response } = entry;
  if (typeof startedDateTime !== 'string') throw malformed('a startedDateTime', startedDateTime);
  if (typeof given?.url !== 'string') throw malformed('a request with a url', given);
  const unsent = whyUnsent(entry, given.url);
  if (unsent !== undefined) return void log.warn(place, `an entry is left out, as ${unsent}`);

  const headers = headersOf(log, place, given.headers ?? []);
  const { mimeType, text, encoding, params } = given.postData ?? {};
  if (mimeType && headerOf(headers, 'content-type') === undefined) headers.push(['Content-Type', mimeType]);
  const [time, url] = [log.parseTime(startedDateTime), given.url.replace(/#.*/s, '')];
  const status = Number(response?.status ?? 0);
  if (Number.isNaN(status)) log.warn(place, 'the response holds no HTTP status');
  const request: HttpRequest = {
    type: 'http',
    time,
    method: given.method,
    url,
    headers,
    ...(status >= 100 && { status }),
  };
  const content = text || (params?.length ? bodyOfParams(params, headerOf(headers, 'content-type')) : '');
  if (content === undefined) return withoutBody(log, place, request);
  const body = text && encoding === 'base64' ? decodeBase64(text) : bytesOfText(content);
  // Some exporters give a GET the size of its head.
  return withBody(log, place, request, body, /^(GET|HEAD)$/.test(given.method) ? 0 : Number(given.bodySize) || 0);
}

function whyUnsent({ response, _fromCache, _fetchType = '' }: Entry, url: string): string | undefined {
  if (/^(data|blob|about|file|[a-z-]+-extension):/.test(url)) return 'its URL names no server';
  const isCached = Boolean(_fromCache || response?.fromDiskCache) || /cache/i.test(_fetchType);
  // A 304 means that the browser asked whether its copy was still good.
  if (isCached && response?.status !== 304) return 'the browser took it from its cache';
  if (response?._fetchedViaServiceWorker || /service worker/i.test(_fetchType)) return 'a service worker answered it';
  return /BLOCKED_BY_CLIENT/.test(response?._error ?? '') ? 'the browser blocked it' : undefined;
}

function headersOf(log: Log, place: Place, listed: { name?: unknown; value?: unknown }[]): [string, string][] {
  const headers = listed
    .filter(({ name }) => !String(name).startsWith(':'))
    // Some browsers join the values of a repeated header with line ends.
    .flatMap(({ name, value }) =>
      textOf(value)
        .split(/\r?\n/)
        .map((one) => [name, one]),
    );
  const kept = headers.filter(isHeader) as [string, string][];
  if (kept.length < headers.length) log.warn(place, 'something that is no header is left out of the headers');
  return kept;
}

/** The body that a list of parameters stands for under its media type, if it can be made again. */
function bodyOfParams(params: Param[], type = 'urlencoded'): string | undefined {
  if (/json/i.test(type)) return JSON.stringify(Object.fromEntries(params.map(({ name, value }) => [name, value])));
  if (/urlencoded/i.test(type)) {
    return String(new URLSearchParams(params.map(({ name, value }): [string, string] => [name, textOf(value)])));
  }
  const boundary = /^multipart\/form-data\b.*\bboundary="?([^";]+)/is.exec(type)?.[1];
  const lacksFile = params.some(({ fileName, value }) => fileName && (!value || value === '(binary)'));
  if (boundary === undefined || lacksFile) return undefined;
  const quote = (name: string): string => `"${name.replace(/["\r\n]/g, encodeURIComponent)}"`;
  const parts = params.map(({ name, value, fileName, contentType }) => {
    const file = fileName === undefined ? '' : `; filename=${quote(fileName)}`;
    const ownType = contentType ? `Content-Type: ${contentType}\r\n` : '';
    return `--${boundary}\r\nContent-Disposition: form-data; name=${quote(name)}${file}\r\n${ownType}\r\n${textOf(value)}\r\n`;
  });
  return `${parts.join('')}--${boundary}--\r\n`;
}

function textOf(value: unknown): string {
  return typeof value === 'string' ? value : value === undefined || value === null ? '' : JSON.stringify(value);
}
