import { basename } from 'node:path';
import { hasCode, WhitebeamError } from '../../../index.js';
import type { ArchiveRecord } from '../read/archive-record.js';
import type { Source } from '../read/input.js';
import { ArchiveReader, type ReadOptions } from '../read/reader.js';
import { mediaTypeOf, timestampOf } from '../record/header.js';
import { requestQuery, withRequest } from './request-query.js';
import { surt } from './surt.js';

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

/** A record that waits to see whether the next is the other half of its exchange. */
interface Half {
  url: string | undefined;
  role: 'request' | 'response' | 'other';
  entry?: IndexEntry;
  request?: { method: string; query: string };
}

const MAX_REQUEST_BODY = 1024 * 1024;

/** The index entries of an archive, in the order of the file. Requests and records about the crawl have none. */
export async function* index(source: Source | ArchiveReader, options?: ReadOptions): AsyncGenerator<IndexEntry, void> {
  const reader = source instanceof ArchiveReader ? source : new ArchiveReader(source, options);
  const filename = basename(reader.name);
  let held: Half | undefined;
  try {
    for await (const record of reader) {
      const half = await describe(record, filename);
      if (half === undefined) continue;
      if (!record.seekable) {
        const message =
          'its records share a compressed member, so they have no offsets; "wsdk convert" gives each its own';
        throw new WhitebeamError('not_seekable', `${reader.name}: ${message}`);
      }
      const isPair =
        held?.url === half.url &&
        held?.role === (half.role === 'request' ? 'response' : half.role === 'response' && 'request');
      const entry = isPair ? pair(held!, half) : held?.entry;
      held = isPair ? undefined : half;
      if (entry) yield entry;
    }
  } catch (error) {
    if (held?.entry) yield held.entry;
    throw error;
  }
  if (held?.entry) yield held.entry;
}

/** `undefined` for a record that turns out damaged, which the reader goes on to throw or skip. */
async function describe(record: ArchiveRecord, filename: string): Promise<Half | undefined> {
  try {
    const { type, targetUri: url, contentType } = record;
    const http = await record.http();
    const method = type === 'request' && http?.method !== 'GET' ? http?.method : undefined;
    const request = method
      ? { method, query: requestQuery(await bodyOf(record), http!.headers.get('content-type')) }
      : undefined;
    const length = await record.skip();
    if (type === 'request') return { url, role: 'request', request };
    const isAboutCrawl = type === 'warcinfo' || type === 'arc_header' || contentType === 'application/warc-fields';
    if (url === undefined || isAboutCrawl) return { url, role: 'other' };
    const entry = {
      key: surt(url),
      timestamp: timestampOf(record.date ?? ''),
      url,
      mime: type === 'revisit' ? 'warc/revisit' : http ? mediaTypeOf(http.headers.get('content-type')) : contentType,
      status: http?.status,
      digest: record.get('warc-payload-digest')?.split(':', 2)[1],
      length,
      offset: record.offset,
      filename,
    };
    return { url, role: type === 'response' || type === 'revisit' ? 'response' : 'other', entry };
  } catch (error) {
    if (hasCode(error, 'truncated') || hasCode(error, 'damaged')) return undefined;
    throw error;
  }
}

async function bodyOf(record: ArchiveRecord): Promise<Buffer> {
  try {
    return await record.payload({ decode: false, maxSize: MAX_REQUEST_BODY });
  } catch (error) {
    if (hasCode(error, 'too_large') || hasCode(error, 'bad_payload')) return Buffer.alloc(0);
    throw error;
  }
}

function pair(first: Half, second: Half): IndexEntry | undefined {
  const entry = first.entry ?? second.entry;
  const request = first.request ?? second.request;
  if (entry === undefined || request === undefined) return entry;
  const { method, query } = request;
  return { ...entry, key: surt(withRequest(entry.url, method, query)), method, requestBody: query || undefined };
}
