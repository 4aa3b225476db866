import { basename } from 'node:path';
import { checkValue, hasCode, rules, WhitebeamError } from '../../../index.js';
import type { ArchiveRecord } from '../read/archive-record.js';
import type { Source } from '../read/input.js';
import type { ReadOptions } from '../read/options.js';
import { ArchiveReader } from '../read/reader.js';
import { mediaTypeOf, timestampOf, unbracket } from '../record/header.js';
import { Exchanges, type Half } from './exchanges.js';
import { type IndexKeys, KEY_RULES, type KeyRules } from './keys.js';

/** What an index says of one capture. */
export interface IndexEntry {
  /** The SURT key. */
  key: string;
  /** 14 digits, in UTC. */
  timestamp: string;
  url: string;
  mime?: string;
  status?: number;
  /** The payload digest, without its algorithm. */
  digest?: string;
  length: number;
  offset: number;
  filename: string;
  /** For a response to a request other than GET; the key then holds these two as well. */
  method?: string;
  requestBody?: string;
}

/** How to index an archive. With a reader as the source, only `keys` counts. */
export interface IndexOptions extends ReadOptions {
  /** `'warcio'`, the default, gives the keys of warcio.js, and `'pywb'` those that pywb looks for. */
  keys?: IndexKeys;
}

interface Described extends Half {
  entry?: IndexEntry;
  request?: { method: string; query: string };
}

const MAX_REQUEST_BODY = 1024 * 1024;

/** The index entries of an archive, in the order of the file. Requests and records about the crawl have none. */
export async function* index(source: Source | ArchiveReader, options?: IndexOptions): AsyncGenerator<IndexEntry, void> {
  const { keys = 'warcio', ...readOptions } = options ?? {};
  checkValue('keys', keys, rules.oneOf('warcio', 'pywb'));
  const keyRules = KEY_RULES[keys];
  const reader = source instanceof ArchiveReader ? source : new ArchiveReader(source, readOptions);
  const filename = basename(reader.name);
  const exchanges = new Exchanges<Described>();
  const nextEntry = (isOver: boolean): IndexEntry | undefined => {
    for (let half; (half = exchanges.take(isOver));) {
      if (half.entry) return withRequest(half.entry, half.partner?.request, keyRules);
    }
    return undefined;
  };

  let failure: { error: unknown } | undefined;
  try {
    for await (const record of reader) {
      const half = await describe(record, record.entry === undefined ? filename : basename(record.entry), keyRules);
      if (half === undefined) continue;
      if (!record.seekable) {
        const message =
          'its records share a compressed member, so they have no offsets; "wsdk convert" gives each its own';
        throw new WhitebeamError('not_seekable', `${reader.name}: ${message}`);
      }
      exchanges.add(half);
      for (let entry; (entry = nextEntry(false));) yield entry;
    }
  } catch (error) {
    failure = { error };
  }
  // The entries before any damage are good.
  for (let entry; (entry = nextEntry(true));) yield entry;
  if (failure) throw failure.error;
}

/** `undefined` for a record that turns out damaged, which the reader goes on to throw or skip. */
async function describe(record: ArchiveRecord, filename: string, keyRules: KeyRules): Promise<Described | undefined> {
  try {
    const { type, targetUri: url, contentType, recordId } = record;
    const id = recordId && unbracket(recordId);
    const links = record.headers.getAll('warc-concurrent-to').map(unbracket);
    const http = await record.http();
    const method = type === 'request' && http?.method !== 'GET' ? http?.method : undefined;
    const request = method
      ? { method, query: keyRules.query(method, await bodyOf(record), http!.headers.get('content-type', '')) }
      : undefined;
    const length = record.drain ? await record.skip() : record.length!;
    if (type === 'request') return { url, id, links, role: 'request', request };
    const isAboutCrawl = type === 'warcinfo' || type === 'arc_header' || contentType === 'application/warc-fields';
    if (url === undefined || isAboutCrawl) return { url, id, links, role: 'other' };
    const entry = {
      key: keyRules.surt(url),
      timestamp: timestampOf(record.date ?? ''),
      url,
      mime: type === 'revisit' ? 'warc/revisit' : http ? mediaTypeOf(http.headers.get('content-type')) : contentType,
      status: http?.status,
      digest: record.get('warc-payload-digest')?.split(':', 2)[1],
      length,
      offset: record.offset,
      filename,
    };
    return { url, id, links, role: type === 'response' || type === 'revisit' ? 'response' : 'other', entry };
  } catch (error) {
    if (hasCode(error, 'truncated') || hasCode(error, 'damaged')) return undefined;
    throw error;
  }
}

/** The start of a request's body, which is all that a key has room for. */
async function bodyOf(record: ArchiveRecord): Promise<Buffer> {
  const chunks: Buffer[] = [];
  let size = 0;
  try {
    for await (const chunk of record.payloadStream({ decode: false })) {
      chunks.push(chunk);
      if ((size += chunk.length) >= MAX_REQUEST_BODY) break;
    }
  } catch (error) {
    if (!hasCode(error, 'bad_payload')) throw error;
  }
  return Buffer.concat(chunks, Math.min(size, MAX_REQUEST_BODY));
}

function withRequest(entry: IndexEntry, request: Described['request'], { surt, suffix }: KeyRules): IndexEntry {
  if (request === undefined) return entry;
  const { method, query } = request;
  const url = `${entry.url}${entry.url.includes('?') ? '&' : '?'}__wb_method=${method}${suffix(query)}`;
  return { ...entry, key: surt(url), method, requestBody: query || undefined };
}
