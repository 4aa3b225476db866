import { v4 as uuid } from 'uuid';
import { checkOptions, rules } from '../../../index.js';
import { Fields, type FieldsInit } from './fields.js';

/** The standard record types. Others are allowed. */
export type RecordType =
  | 'warcinfo'
  | 'response'
  | 'resource'
  | 'request'
  | 'metadata'
  | 'revisit'
  | 'conversion'
  | 'continuation'
  | (string & {});

const CONTENT_TYPES = new Map([
  ['warcinfo', 'application/warc-fields'],
  ['metadata', 'application/warc-fields'],
  ['request', 'application/http; msgtype=request'],
  ['response', 'application/http; msgtype=response'],
  ['revisit', 'application/http; msgtype=response'],
]);

/** The fields of a record, with typed accessors for the common ones. */
export class WARCHeader extends Fields {
  /** With `defaults`, a missing record id, date and content type are filled in. */
  constructor(fields?: FieldsInit, options?: { defaults?: boolean }) {
    super(fields);
    if (options !== undefined) checkOptions('WARCHeader', options, { defaults: rules.boolean });
    if (options?.defaults) fillDefaults(this, Date.now());
  }

  get type(): RecordType | undefined {
    return this.get('warc-type');
  }

  /** With its angle brackets. */
  get recordId(): string | undefined {
    return this.get('warc-record-id');
  }

  /** As it is written, such as `2012-02-03T04:05:06Z`. */
  get date(): string | undefined {
    return this.get('warc-date');
  }

  /** `undefined` unless the field is a whole number. */
  get contentLength(): number | undefined {
    const text = this.get('content-length', '');
    return /^\d+$/.test(text) && Number.isSafeInteger(Number(text)) ? Number(text) : undefined;
  }

  get contentType(): string | undefined {
    return this.get('content-type');
  }

  /** Without angle brackets, and with `%20` for a space. */
  get targetUri(): string | undefined {
    const uri = this.get('warc-target-uri');
    return uri && unbracket(uri).replaceAll(' ', '%20');
  }
}

export function fillDefaults(headers: WARCHeader, now: number): void {
  const { type = '' } = headers;
  if (!headers.has('warc-record-id')) headers.append('WARC-Record-ID', newRecordId());
  if (!headers.has('warc-date')) headers.append('WARC-Date', formatDate(now));
  if (headers.has('content-type') || type === 'continuation') return;
  headers.append('Content-Type', CONTENT_TYPES.get(type) ?? 'application/octet-stream');
}

export function newRecordId(): string {
  return `<urn:uuid:${uuid()}>`;
}

/** To the second, which every version accepts. */
export function formatDate(time: number | Date): string {
  return `${new Date(time).toISOString().slice(0, -5)}Z`;
}

/** The 14 digits that ARC and CDX give a date. */
export function timestampOf(date: string): string {
  const digits = date.replace(/\D/g, '').slice(0, 14);
  return digits + '00000101000000'.slice(digits.length);
}

export function unbracket(uri: string): string {
  return uri.startsWith('<') && uri.endsWith('>') ? uri.slice(1, -1) : uri;
}

/** A content type without its parameters. */
export function mediaTypeOf(contentType: string | undefined): string | undefined {
  return contentType?.split(';', 1)[0]!.trim() || undefined;
}
