// The three ways in which a revisit names its original: by record id, by payload digest, and by URL and date.
import { createHash } from 'node:crypto';
import type { IndexLine } from '../cdx/index-file.js';
import { parseDigest } from '../record/digest.js';
import { timestampOf, unbracket, type WARCHeader } from '../record/header.js';

/** What a revisit asks for, the surest first. */
export function wantedKeys(revisit: WARCHeader): string[] {
  const url = revisit.get('warc-refers-to-target-uri') ?? revisit.targetUri;
  return keys(revisit.get('warc-refers-to'), digestOf(revisit), url, revisit.get('warc-refers-to-date'));
}

/** An index has no record ids, so an original that is named by its id is looked for among the captures of its URL. */
export function urlKeyOf(revisit: WARCHeader): string | undefined {
  const url = revisit.get('warc-refers-to-target-uri') ?? revisit.targetUri;
  return url !== undefined && revisit.has('warc-refers-to') ? urlKey(url) : undefined;
}

export function urlKey(url: string): string {
  return unbracket(url).replaceAll(' ', '%20');
}

export function recordKeys(headers: WARCHeader): string[] {
  return keys(headers.recordId, digestOf(headers), headers.targetUri, headers.date);
}

/** An index may leave out a digest's algorithm, which its length then gives away. */
export function lineKeys({ digest = '', url, timestamp }: IndexLine): string[] {
  const spellings = ['', 'sha1:', 'sha256:', 'md5:', 'sha512:'].map((label) => parseDigest(label + digest)?.bytes);
  return keys(undefined, spellings.find(Boolean), url, timestamp);
}

/** Whether the two have payload digests of one kind that differ. Two captures of a URL can share a second. */
export function contradicts(revisit: WARCHeader, original: WARCHeader): boolean {
  const [wanted, found] = [digestOf(revisit), digestOf(original)];
  const isNamed = revisit.has('warc-refers-to') && revisit.get('warc-refers-to') === original.recordId;
  return !isNamed && wanted !== undefined && wanted.length === found?.length && !wanted.equals(found);
}

/** Whether the digest is that of no bytes, which needs no original. */
export function standsForNothing(revisit: WARCHeader): boolean {
  const declared = parseDigest(revisit.get('warc-payload-digest', ''));
  const isIdentical = !revisit.get('warc-profile', '').includes('server-not-modified');
  return isIdentical && declared?.bytes?.equals(createHash(declared.algorithm).digest()) === true;
}

function digestOf(headers: WARCHeader): Buffer | undefined {
  // Here the digest may be that of the empty 304 response.
  if (headers.get('warc-profile')?.includes('server-not-modified')) return undefined;
  return parseDigest(headers.get('warc-payload-digest', ''))?.bytes;
}

function keys(id?: string, digest?: Buffer, url?: string, date?: string): string[] {
  return [
    id && `id ${unbracket(id)}`,
    digest && `digest ${digest.toString('hex')}`,
    url && date && `capture ${timestampOf(date)} ${urlKey(url)}`,
  ].filter((key): key is string => Boolean(key));
}
