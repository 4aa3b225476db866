import { badArgument, checkOptions, checkValue, type Rule, rules } from '../../../index.js';
import { collect, tooLarge } from '../bytes.js';
import { formatHttpHead, type HttpHead, type HttpInit, readHttpHead } from '../http/head.js';
import { decodePayload } from '../http/payload.js';
import { decodeText, type TextOptions } from '../http/text.js';
import { Body, type BodyInit } from './body.js';
import type { FieldsInit } from './fields.js';
import { fillDefaults, formatDate, type RecordType, WARCHeader } from './header.js';

/** What a record is made from. A missing record id, date and content type are filled in. */
export interface RecordInit {
  type?: RecordType;
  targetUri?: string;
  date?: Date | string;
  contentType?: string;
  /** Any WARC fields. The options above win over them. */
  headers?: FieldsInit;
  /** An HTTP status or request line with its headers, to go before the payload. */
  http?: HttpInit;
  /** The bytes to store. Without `http` they are the whole block. */
  payload?: BodyInit;
}

/** The bound on what is gathered in memory. */
export interface SizeOptions {
  /** More bytes than this are refused with `too_large`; 64 MiB by default. */
  maxSize?: number;
}

/** How to read a payload. */
export interface PayloadOptions {
  /** `false` removes chunking only, and leaves the Content-Encoding: the bytes that a payload digest covers. */
  decode?: boolean;
}

const MAX_SIZE = 64 * 1024 * 1024;

/** A record: its header and its block. */
export class WARCRecord {
  readonly headers: WARCHeader;
  /** @internal */
  readonly body: Body;
  #http: Promise<HttpHead | undefined> | undefined;

  constructor(init: RecordInit);
  /** Takes the header as it is, with no defaults. */
  constructor(header: WARCHeader, payload?: BodyInit);
  /** @internal */
  constructor(header: WARCHeader, body: Body);
  constructor(init: RecordInit | WARCHeader, payload: BodyInit | Body = '') {
    if (init instanceof WARCHeader) {
      if (!(payload instanceof Body)) checkValue('payload', payload, bodyRule);
      this.headers = init;
      this.body = payload instanceof Body ? payload : Body.from(payload);
    } else {
      [this.headers, this.body] = partsOf(init, Date.now());
    }
  }

  get type(): RecordType | undefined {
    return this.headers.type;
  }

  get recordId(): string | undefined {
    return this.headers.recordId;
  }

  get date(): string | undefined {
    return this.headers.date;
  }

  get targetUri(): string | undefined {
    return this.headers.targetUri;
  }

  get contentType(): string | undefined {
    return this.headers.contentType;
  }

  /** The size of the block, unless that is a stream of unknown length. */
  get contentLength(): number | undefined {
    return this.headers.contentLength ?? this.body.whole?.length;
  }

  /** The first value of a WARC field. */
  get(name: string): string | undefined {
    return this.headers.get(name);
  }

  /** The status or request line and the headers, if the block is an HTTP message. The block is not consumed. */
  http(): Promise<HttpHead | undefined> {
    return (this.#http ??= this.#mayBeHttp() ? readHttpHead(this.body) : Promise.resolve(undefined));
  }

  /** The block as it is stored. */
  async block(options: SizeOptions = {}): Promise<Buffer> {
    checkOptions('block', options, { maxSize: rules.limit });
    const { maxSize = MAX_SIZE } = options;
    if ((this.contentLength ?? 0) > maxSize) throw tooLarge('block', maxSize);
    return this.body.load(maxSize);
  }

  /** The block, chunk by chunk. */
  blockStream(): AsyncIterable<Buffer> {
    return this.body.chunks();
  }

  /** The HTTP body with chunking and compression undone, or the block if that is not HTTP. */
  async payload(options: PayloadOptions & SizeOptions = {}): Promise<Buffer> {
    checkOptions('payload', options, { maxSize: rules.limit, decode: rules.boolean });
    const { decode, maxSize = MAX_SIZE } = options;
    const http = await this.http();
    const isEncoded = http && (http.headers.has('transfer-encoding') || http.headers.has('content-encoding'));
    const asStored = isEncoded ? undefined : this.body.whole?.subarray(http?.size);
    if (asStored && asStored.length <= maxSize) return asStored;
    return collect(this.payloadStream({ decode }), maxSize, 'payload');
  }

  /** The payload, chunk by chunk, of any size. */
  async *payloadStream(options: PayloadOptions = {}): AsyncIterable<Buffer> {
    checkOptions('payloadStream', options, { decode: rules.boolean });
    const http = await this.http();
    if (http === undefined) return yield* this.body.chunks();
    const isPartial = this.headers.has('warc-truncated') || this.headers.has('warc-segment-number');
    yield* decodePayload(this.body.chunks(http.size), http.headers, { decode: options.decode ?? true, isPartial });
  }

  /** The payload as text, in the character set that it declares. */
  async text(options: TextOptions & SizeOptions = {}): Promise<string> {
    checkOptions('text', options, { maxSize: rules.limit, charset: rules.text, mode: rules.text });
    const { headers } = (await this.http()) ?? this;
    return decodeText(await this.payload({ maxSize: options.maxSize }), headers.get('content-type'), options);
  }

  #mayBeHttp(): boolean {
    const { type } = this;
    if (type !== 'response' && type !== 'request' && type !== 'revisit') return false;
    return /^application\/http\b/i.test(this.contentType ?? '') || /^https?:/i.test(this.targetUri ?? '');
  }
}

/** A record of the writer's own, whose header it may complete without touching the caller's. */
export function ownRecord(given: WARCRecord | RecordInit, now: number): WARCRecord {
  if (!(given instanceof WARCRecord)) return new WARCRecord(...partsOf(given, now));
  return new WARCRecord(new WARCHeader(given.headers), given.body);
}

function partsOf(init: RecordInit, now: number): [WARCHeader, Body] {
  checkOptions('The record', init, initRules);
  const { type, targetUri, date, contentType, http, payload = '' } = init;
  const headers = new WARCHeader(init.headers);
  if (date instanceof Date && Number.isNaN(date.getTime())) throw badArgument('date', 'a valid date', date);
  if (type !== undefined) headers.set('WARC-Type', type);
  if (targetUri !== undefined) headers.set('WARC-Target-URI', targetUri);
  if (date !== undefined) headers.set('WARC-Date', typeof date === 'string' ? date : formatDate(date));
  if (contentType !== undefined) headers.set('Content-Type', contentType);
  fillDefaults(headers, now);
  return [headers, Body.from(payload, http && formatHttpHead(http, headers.targetUri))];
}

const bodyRule: Rule = {
  expected: 'text, bytes or a stream',
  test: (value) => value != null && (Symbol.iterator in Object(value) || Symbol.asyncIterator in Object(value)),
};

const initRules = {
  type: rules.text,
  targetUri: rules.text,
  date: rules.either(rules.text, { expected: 'a Date', test: (value) => value instanceof Date }),
  contentType: rules.text,
  headers: rules.object,
  http: rules.object,
  payload: bodyRule,
};
