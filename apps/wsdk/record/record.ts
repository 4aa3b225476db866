import { checkOptions, checkValue, rules, WhitebeamError } from '../../../index.js';
import { collect, tooLarge } from '../bytes.js';
import { quote } from '../errors.js';
import { badPayload } from '../http/codings.js';
import { type HttpHead, readHttpHead } from '../http/head.js';
import { decodePayload } from '../http/payload.js';
import { standsForNothing } from '../revisit/keys.js';
import type { TextOptions } from '../text/options.js';
import { Body, type BodyInit } from './body.js';
import { type RecordType, WARCHeader } from './header.js';
import { bodyRule, partsOf, type RecordInit } from './init.js';

export type { RecordInit };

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

/** @internal Finds the record that a revisit stands for. */
export interface OriginalFinder {
  /** Where it looks, in words that end the message of a failure. */
  readonly searched: string;
  find(revisit: WARCHeader): Promise<Holder | undefined>;
}

/** @internal A record whose block can be read until `close`. */
export interface Holder {
  record: WARCRecord;
  close: () => Promise<void>;
}

const MAX_SIZE = 64 * 1024 * 1024;

/** A record: its header and its block. */
export class WARCRecord {
  readonly headers: WARCHeader;
  /** @internal */
  readonly body: Body;
  /** @internal Set on a revisit that was read from an archive. */
  originals: OriginalFinder | undefined;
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

  /** The HTTP body with chunking and compression undone, or the block if that is not HTTP. A revisit gives its original's. */
  async payload(options: PayloadOptions & SizeOptions = {}): Promise<Buffer> {
    checkOptions('payload', options, payloadRules);
    const { decode, maxSize = MAX_SIZE } = options;
    const http = await this.http();
    const isPlain = this.type !== 'revisit' && (http ? !isEncoded(http) : !this.#mayBeHttp());
    const asStored = isPlain ? this.body.whole?.subarray(http?.size) : undefined;
    if (asStored && asStored.length <= maxSize) return asStored;
    return collect(this.payloadStream({ decode }), maxSize, 'payload');
  }

  /** The payload, chunk by chunk, of any size. */
  async *payloadStream(options: PayloadOptions = {}): AsyncIterable<Buffer> {
    checkOptions('payloadStream', options, { decode: rules.boolean });
    const { record, close } = await this.holder();
    try {
      yield* record.#ownPayload(options.decode ?? true);
    } finally {
      await close();
    }
  }

  /** The payload as text, in the character set that a browser would read it in. */
  async text(options: TextOptions & SizeOptions = {}): Promise<string> {
    checkOptions('text', options, { maxSize: rules.limit, ...textRules });
    const { decodeText } = await import('../text/decode.js');
    const { record, close } = await this.holder();
    try {
      return decodeText(await record.payload({ maxSize: options.maxSize }), await record.#payloadType(), options);
    } finally {
      await close();
    }
  }

  /** The text, piece by piece, of any size. */
  async *textStream(options: TextOptions = {}): AsyncIterable<string> {
    checkOptions('textStream', options, textRules);
    const { decodeTextStream } = await import('../text/decode.js');
    const { record, close } = await this.holder();
    try {
      yield* decodeTextStream(record.#ownPayload(true), await record.#payloadType(), options);
    } finally {
      await close();
    }
  }

  /** @internal The record that holds the payload: this one or, for a revisit, its original. */
  async holder(): Promise<Holder> {
    const close = async (): Promise<void> => {};
    if (this.type !== 'revisit') return { record: this, close };
    if (standsForNothing(this.headers)) return { record: new WARCRecord(new WARCHeader()), close };
    const found = await this.originals?.find(this.headers);
    if (found !== undefined) return found;
    const searched = this.originals?.searched ?? 'it was not read from an archive';
    const message = `The record of ${quote(this.targetUri ?? '')} is a revisit, whose payload is in another record`;
    throw new WhitebeamError('unresolved_revisit', `${message}: ${searched}`);
  }

  async *#ownPayload(decode: boolean): AsyncGenerator<Buffer, void> {
    const http = await this.http();
    if (http === undefined) {
      // Or the headers would be handed over as the page.
      const hasHead = this.#mayBeHttp() && /^\s*HTTP\/\d/.test(this.body.bytes.toString('latin1', 0, 32));
      if (hasHead) throw badPayload('its HTTP head is too large, or has no status');
      return yield* this.body.chunks();
    }
    const isPartial = this.headers.has('warc-truncated') || this.headers.has('warc-segment-number');
    yield* decodePayload(this.body.chunks(http.size), http.headers, { decode, isPartial });
  }

  /** Of several content types a browser takes the last, with the character set of an earlier one if it has none. */
  async #payloadType(): Promise<string> {
    const types = ((await this.http()) ?? this).headers.getAll('content-type');
    return types.findLast((type) => /charset/i.test(type)) ?? types.at(-1) ?? '';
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

function isEncoded({ headers }: HttpHead): boolean {
  return headers.has('transfer-encoding') || headers.has('content-encoding');
}

const payloadRules = { maxSize: rules.limit, decode: rules.boolean };
const textRules = { charset: rules.text, mode: rules.text };
