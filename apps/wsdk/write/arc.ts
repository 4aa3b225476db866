import { isIP } from 'node:net';
import { fault, type Problem, quote } from '../errors.js';
import type { ArchiveRecord } from '../read/archive-record.js';
import { fillDefaults, formatDate, mediaTypeOf, timestampOf, WARCHeader } from '../record/header.js';
import { WARCRecord } from '../record/record.js';
import { isDate } from '../record/validate.js';
import type { Staged } from './stage.js';

/** Where a line goes, which version 2 states. */
export interface ArcPlace {
  version: string;
  filename: string;
  offset: number;
}

/** What keeps a record out of an ARC file, which holds fetched documents only. */
export function arcProblems(headers: WARCHeader): Problem[] {
  const { type = 'response', targetUri = '', date = '' } = headers;
  const problems = headers.syntaxProblems();
  const expect = (isMet: boolean, what: string, found: string): void =>
    void (isMet || problems.push(fault('bad_field', `ARC needs ${what}, found ${quote(found)}`)));
  expect(type === 'response' || type === 'resource', 'a response or a resource', type);
  expect(/^(?!filedesc:)[a-z][a-z\d+.-]*:/i.test(targetUri), "a document's URI", targetUri);
  expect(isDate(date, '1.1'), 'a UTC date', date);
  return problems;
}

export function arcLine({ headers, size }: Staged, { version, filename, offset }: ArcPlace): Buffer {
  const words = [
    headers.targetUri,
    headers.get('warc-ip-address', '0.0.0.0'),
    timestampOf(headers.date!),
    mediaTypeOf(headers.contentType) ?? 'no-type',
    ...(version === '2'
      ? [
          headers.get('arc-result-code', '200'),
          headers.get('arc-checksum'),
          headers.get('arc-location'),
          offset,
          filename,
        ]
      : []),
    size,
  ];
  return Buffer.from(
    `${words.map((word) => String(word ?? '').replace(/\s/g, encodeURIComponent) || '-').join(' ')}\n`,
  );
}

/** Takes into the header what an ARC line says of an HTTP response. */
export async function describeForArc(record: WARCRecord): Promise<void> {
  const { headers } = record;
  const http = await record.http();
  if (http?.status === undefined) return;
  if (/^application\/http\b/i.test(headers.contentType ?? 'application/http')) {
    headers.set('Content-Type', http.headers.get('content-type', 'no-type'));
  }
  headers.set('ARC-Result-Code', http.status).set('ARC-Location', http.headers.get('location', '-'));
}

/** The record that an ARC file begins with. */
export function versionBlock({ version, filename }: Omit<ArcPlace, 'offset'>, now: number): Staged {
  const more = version === '2' ? 'Result-code Checksum Location Offset Filename ' : '';
  const block = Buffer.from(`${version} 0 wsdk\nURL IP-address Archive-date Content-type ${more}Archive-length\n`);
  const fields = {
    'WARC-Target-URI': `filedesc://${filename}`,
    'WARC-Date': formatDate(now),
    'Content-Type': 'text/plain',
  };
  return { headers: new WARCHeader(fields), block, size: block.length };
}

/** The WARC record for an ARC one. The version block becomes metadata, and what is not HTTP a resource. */
export async function fromArc(record: ArchiveRecord, now: number): Promise<WARCRecord> {
  const isHttp = (await record.http())?.status !== undefined;
  const isDns = record.targetUri?.startsWith('dns:');
  const type = record.type === 'arc_header' ? 'metadata' : isHttp || isDns ? 'response' : 'resource';
  const headers = new WARCHeader(record.headers).set('WARC-Type', type);
  headers.set('WARC-Target-URI', headers.targetUri!.replace(/\p{Cc}/gu, encodeURIComponent));
  headers.set('Content-Length', record.contentLength);
  // A date of 12 or 17 digits, say, which the reader left as it was.
  if (/^\d+$/.test(headers.date!)) {
    headers.set('WARC-Date', timestampOf(headers.date!).replace(/(....)(..)(..)(..)(..)(..)/, '$1-$2-$3T$4:$5:$6Z'));
  }
  if (isHttp || !headers.contentType?.includes('/')) headers.delete('content-type');
  if (!isIP(headers.get('warc-ip-address', '')) || headers.get('warc-ip-address') === '0.0.0.0')
    headers.delete('warc-ip-address');
  fillDefaults(headers, now);
  return new WARCRecord(headers, record.body);
}
