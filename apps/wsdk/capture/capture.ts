import { tmpdir } from 'node:os';
import { unescape } from 'node:querystring';
import { badArgument, checkOptions, defaultRuntime, type InRuntime, rules } from '../../../index.js';
import {
  basicAuthorization,
  expectsBody,
  normalizeMethod,
  type PreparedRequest,
  prepareRequest,
  followRedirect,
  headerValues,
} from '../../../support/http/index.js';
import type { Redirectable } from '../../../support/http/redirect.js';
import { asBuffer, EMPTY } from '../bytes.js';
import { refuseErrors } from '../errors.js';
import { readHttpHead } from '../http/head.js';
import { Body } from '../record/body.js';
import { Fields, type FieldsInit } from '../record/fields.js';
import { newRecordId } from '../record/header.js';
import type { RecordInit } from '../record/record.js';
import type { Written } from '../write/options.js';
import { Spool } from '../write/spool.js';
import type { ArchiveWriter } from '../write/writer.js';
import { fetchError, fetchInto, type Limits, type Received, type Truncation } from './exchange.js';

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
  const limits = { timeout, maxTime, maxSize, signal, clock: (options.runtime ?? defaultRuntime()).clock };
  const target = webUrl(String(url));
  if (target === undefined) throw badArgument('The URL', 'an http or https URL', String(url));

  let request: Redirectable = {
    url: withoutSecrets(target),
    method: normalizeMethod(method),
    headers: headersFor(target, options.headers),
    body: body === undefined ? undefined : asBuffer(body),
  };
  for (const redirects: Captured[] = []; ;) {
    const captured = await captureOne(request, writer, limits);
    const { status, headers } = captured;
    const next = redirects.length < maxRedirects ? followRedirect(request, status, headers.get('location')) : undefined;
    if (next === undefined) return { ...captured, redirects };
    redirects.push(captured);
    request = next;
  }
}

/** The URL, if it is one that can be captured. */
export function webUrl(text: string): URL | undefined {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  return url?.protocol === 'http:' || url?.protocol === 'https:' ? url : undefined;
}

async function captureOne(asked: Redirectable, writer: Store, limits: Limits): Promise<Captured> {
  const { url } = asked;
  const shared = { targetUri: url.href, date: new Date(limits.clock.now()) };
  const sent = prepare(asked);
  const spool = new Spool(tmpdir());
  try {
    const received = await fetchInto(spool, url, sent, limits);
    const { status, truncated, address } = received;
    const headers = (await readHttpHead(new Body(received.head)))?.headers ?? new Fields();
    const head = storedHead(received, spool.size);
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
        payload: Buffer.concat([sent.wire, sent.largeBody ?? EMPTY]),
      },
    ];
    const [response, request] = (await writer.writeAll(records)) as [Written, Written];
    return { url: url.href, status, headers, truncated, response, request, redirects: [] };
  } finally {
    await spool.close();
  }
}

/** Adds the headers that say where the request goes and how it ends. Each has a connection of its own. */
function prepare({ url, method, headers: given, body }: Redirectable): PreparedRequest {
  const lacks = (name: string): boolean => headerValues(given, name).length === 0;
  const headers = [
    ...(lacks('host') ? ['Host', url.host] : []),
    ...(lacks('connection') ? ['Connection', 'close'] : []),
    ...given,
    ...(body?.length || expectsBody(method) ? ['Content-Length', String(body?.length ?? 0)] : []),
  ];
  try {
    return prepareRequest({ origin: url.origin, method, target: url.pathname + url.search, headers, body });
  } catch (error) {
    throw fetchError(url, { cause: 'bad_request', message: (error as Error).message }, error);
  }
}

/** The body is stored without its chunking, so a head that promised chunks must give a length in their place. */
function storedHead({ head, wasChunked }: Received, size: number): Buffer {
  if (!wasChunked) return head;
  const text = head
    .toString('latin1')
    .replace(/\n(?=(transfer-encoding|content-length|trailer)[ \t]*:)/gi, '\nX-Archive-Orig-')
    .replace(/\r?\n$/, `Content-Length: ${size}\r\n\r\n`);
  return Buffer.from(text, 'latin1');
}

function headersFor({ username, password }: URL, given: FieldsInit | undefined): string[] {
  const headers = new Fields(given);
  for (const [name, value] of Object.entries(DEFAULT_HEADERS)) if (!headers.has(name)) headers.append(name, value);
  if (username && !headers.has('authorization')) {
    headers.append('Authorization', basicAuthorization(unescape(username), unescape(password)));
  }
  // The body is sent whole, with its true length.
  for (const name of ['content-length', 'transfer-encoding']) headers.delete(name);
  refuseErrors(headers.syntaxProblems());
  // The engine sends a character as one byte.
  return headers.entries().flatMap(([name, value]) => [name, Buffer.from(value).toString('latin1')]);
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
