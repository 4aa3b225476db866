import { mediaTypeOf } from '../record/header.js';
import type { IndexEntry } from './entries.js';

/** The first line of a CDX file. */
export const CDX_LEGEND = ' CDX N b a m s k r M S V g';

/** A line of a CDXJ index, without its line end. */
export function formatCdxj(entry: IndexEntry): string {
  const { key, timestamp, url, mime, status, digest, length, offset, filename, method, requestBody } = entry;
  const fields = {
    url,
    mime,
    status: status?.toString(),
    digest,
    length: `${length}`,
    offset: `${offset}`,
    filename,
    method,
    requestBody,
  };
  return `${word(key)} ${timestamp} ${JSON.stringify(fields)}`;
}

/** A line of an eleven-field CDX index, without its line end. */
export function formatCdx(entry: IndexEntry): string {
  const { key, timestamp, url, mime, status, digest, length, offset, filename } = entry;
  return [key, timestamp, url, mediaTypeOf(mime), status, digest, '-', '-', length, offset, filename]
    .map(word)
    .join(' ');
}

function word(value: string | number | undefined): string {
  const text = String(value ?? '');
  return /^[!-~]+$/.test(text) ? text : text.replace(/[ \p{Cc}]/gu, encodeURIComponent) || '-';
}
