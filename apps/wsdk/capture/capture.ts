import { tmpdir } from 'node:os';
import { badArgument, checkOptions, defaultRuntime, type InRuntime, rules } from '../../../index.js';
import { refuseErrors } from '../errors.js';
import { isChunked } from '../http/chunked.js';
import { type HttpHead, readHttpHead } from '../http/head.js';
import { Body } from '../record/body.js';
import { Fields, type FieldsInit } from '../record/fields.js';
import { newRecordId } from '../record/header.js';
import type { RecordInit } from '../record/record.js';
import type { Written } from '../write/options.js';
import { Spool } from '../write/spool.js';
import type { ArchiveWriter } from '../write/writer.js';
import { type Ask, type Bounds, type Exchange, exchange, type Truncation } from './exchange.js';

/** What to ask for, and how much of the answer to keep. */
export interface CaptureOptions extends InRuntime {
  method?: string;
  headers?: FieldsInit;
  body?: string | Uint8Array;
  /** How many redirects to follow, each stored as a pair of its own; 10 by default. */
  maxRedirects?: number;
  /** How long the server may be silent; 30,000 by default. */
  timeout?: number;
  /** How long one response may take. What has come by then is stored, marked as truncated. No limit by default. */
  maxTime?: number;
  /** How many bytes of a body to store; a longer one is marked as truncated. No limit by default. */
  maxSize?: number;
  signal?: AbortSignal;
}

/** A request and its response that were stored. */
export interface Captured {
  url: string;
  status: number;
  headers: Fields;
  truncated: Truncation | undefined;
  response: Written;
  request: Written;
  /** The redirects that led here, in order. */
  redirects: Captured[];
}

type Store = Pick<ArchiveWriter, 'writeAll'>;

const DEFAULT_HEADERS = { 'User-Agent': 'Whitebeam-wsdk', Accept: '*/*', 'Accept-Encoding': 'gzip, deflate, br' };

/** Fetches a URL, and stores the response and its request with either kind of writer. Any status counts as an answer. */
export async function capture(url: string | URL, writer: Store, options: CaptureOptions = {}): Promise<Captured> {
  checkOptions('capture', options, captureRules);
  if (typeof writer?.writeAll !== 'function') throw badArgument('capture: the writer', 'a writer', writer);
  const {
    method = 'GET',
    body,
    maxRedirects = 10,
    timeout = 30_000,
    maxTime = Infinity,
    maxSize = Infinity,
    signal,
  } = options;
  const bounds = { timeout, maxTime, maxSize, signal, clock: (options.runtime ?? defaultRuntime()).clock };
  const target = webUrl(String(url));
  if (target === undefined) throw badArgument('The URL', 'an http or https URL', String(url));

  let ask: Ask = { url: withoutSecrets(target), method, headers: headersFor(target, options.headers), body };
  for (const redirects: Captured[] = []; ;) {
    const captured = await captureOne(ask, writer, bounds);
    const next = redirects.length < maxRedirects ? follow(ask, captured) : undefined;
    if (next === undefined) return { ...captured, redirects };
    redirects.push(captured);
    ask = next;
  }
}

/** The URL, if it is one that can be captured. */
export function webUrl(text: string, base?: URL): URL | undefined {
  const url = URL.canParse(text, base?.href) ? new URL(text, base) : undefined;
  return url?.protocol === 'http:' || url?.protocol === 'https:' ? url : undefined;
}

async function captureOne(ask: Ask, writer: Store, bounds: Bounds): Promise<Captured> {
  const shared = { targetUri: ask.url.href, date: new Date(bounds.clock.now()) };
  const spool = new Spool(tmpdir());
  try {
    const sent = await exchange(ask, spool, bounds);
    const { truncated, address } = sent;
    const http = (await readHttpHead(new Body(sent.responseHead)))!;
    const head = storedHead(sent, http, spool.size);
    const id = newRecordId();
    const records: RecordInit[] = [
      {
        ...shared,
        type: 'response',
        headers: { 'WARC-Record-ID': id, 'WARC-IP-Address': address, 'WARC-Truncated': truncated },
        payload: spool.whole ? Buffer.concat([head, spool.whole]) : Body.from(spool, head).chunks(),
      },
      {
        ...shared,
        type: 'request',
        headers: { 'WARC-Concurrent-To': id, 'WARC-IP-Address': address },
        payload: sent.request,
      },
    ];
    const [response, request] = (await writer.writeAll(records)) as [Written, Written];
    return {
      url: ask.url.href,
      status: http.status!,
      headers: http.headers,
      truncated,
      response,
      request,
      redirects: [],
    };
  } finally {
    await spool.close();
  }
}

/** The body is stored without its chunking, so a head that promised chunks must give a length in their place. */
function storedHead({ responseHead }: Exchange, http: HttpHead, size: number): Buffer {
  if (!isChunked(http.headers)) return responseHead;
  const text = responseHead
    .toString('latin1')
    .replace(/\n(?=(transfer-encoding|content-length|trailer) *:)/gi, '\nX-Archive-Orig-')
    .replace(/\r?\n$/, `Content-Length: ${size}\r\n\r\n`);
  return Buffer.from(text, 'latin1');
}

function headersFor({ username, password }: URL, given: FieldsInit | undefined): Ask['headers'] {
  const headers = new Fields(given);
  for (const [name, value] of Object.entries(DEFAULT_HEADERS)) if (!headers.has(name)) headers.append(name, value);
  if (username && !headers.has('authorization')) {
    headers.append(
      'Authorization',
      `Basic ${Buffer.from(decodeURIComponent(`${username}:${password}`)).toString('base64')}`,
    );
  }
  refuseErrors(headers.syntaxProblems());
  // undici sends a character as one byte.
  return headers.entries().map(([name, value]) => [name, Buffer.from(value).toString('latin1')]);
}

function follow(ask: Ask, { status, headers }: Captured): Ask | undefined {
  const location = [301, 302, 303, 307, 308].includes(status) ? headers.get('location') : undefined;
  const url = location === undefined ? undefined : webUrl(location, ask.url);
  if (url === undefined) return undefined;
  const becomesGet = status === 303 ? ask.method !== 'HEAD' : status < 303 && ask.method === 'POST';
  const isKept = ([name]: [string, string]): boolean =>
    !(becomesGet && /^content-/i.test(name)) &&
    !(url.origin !== ask.url.origin && /^(host|cookie|(proxy-)?authorization)$/i.test(name));
  const next = { ...ask, url: withoutSecrets(url), headers: ask.headers.filter(isKept) };
  return becomesGet ? { ...next, method: 'GET', body: undefined } : next;
}

/** What the server is told of a URL: neither its credentials nor its fragment. */
function withoutSecrets(url: URL): URL {
  return Object.assign(new URL(url), { username: '', password: '', hash: '' });
}

const captureRules = {
  method: rules.text,
  headers: rules.object,
  body: {
    expected: 'text or bytes',
    test: (value: unknown) => typeof value === 'string' || value instanceof Uint8Array,
  },
  maxRedirects: rules.count,
  timeout: rules.duration,
  maxTime: rules.duration,
  maxSize: rules.limit,
  signal: rules.signal,
  runtime: rules.object,
};
