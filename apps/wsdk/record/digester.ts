import { createHash, type Hash } from 'node:crypto';
import { caution, fault, type Problem, quote } from '../errors.js';
import { Dechunker, isChunked } from '../http/chunked.js';
import type { HttpHead } from '../http/head.js';
import { formatDigest, parseDigest } from './digest.js';
import type { WARCHeader } from './header.js';

const BLOCK = 'WARC-Block-Digest';
const PAYLOAD = 'WARC-Payload-Digest';
const WITH_PAYLOAD = new Set(['response', 'request', 'resource', 'conversion']);

/** Hashes a block as it passes, to verify the digests that its header has and, given `algorithm`, add the others. */
export class Digester {
  readonly #headers: WARCHeader;
  readonly #algorithm: string | undefined;
  readonly #block: Hash | undefined;
  readonly #payload: Hash | undefined;
  /** All that follows the first head, chunk framing included, which is what wget and warcio digest. */
  readonly #framed: Hash | undefined;
  readonly #dechunker: Dechunker | undefined;
  #headLeft: number;
  #firstHeadLeft: number;

  constructor(headers: WARCHeader, http: HttpHead | undefined, algorithm?: string) {
    this.#headers = headers;
    this.#algorithm = algorithm;
    this.#headLeft = http?.size ?? 0;
    this.#firstHeadLeft = http?.legacySize ?? this.#headLeft;
    this.#block = this.#hashFor(BLOCK);
    // On a revisit or a segment, the payload digest describes bytes that are stored elsewhere.
    if (WITH_PAYLOAD.has(headers.type ?? '') && !headers.has('warc-segment-number'))
      this.#payload = this.#hashFor(PAYLOAD);
    if (this.#payload && http && isChunked(http.headers)) this.#dechunker = new Dechunker();
    if (this.#dechunker || (this.#payload && http?.legacySize !== undefined)) this.#framed = this.#hashFor(PAYLOAD);
  }

  update(chunk: Buffer): void {
    this.#block?.update(chunk);
    if (this.#payload === undefined) return;
    const body = chunk.subarray(this.#headLeft);
    this.#headLeft = Math.max(0, this.#headLeft - chunk.length);
    this.#framed?.update(chunk.subarray(this.#firstHeadLeft));
    this.#firstHeadLeft = Math.max(0, this.#firstHeadLeft - chunk.length);
    for (const part of this.#dechunker?.push(body) ?? [body]) this.#payload.update(part);
  }

  /** Adds the missing digests to the header, and says what is wrong with those that were there. */
  finish(): Problem[] {
    for (const part of this.#dechunker?.end() ?? []) this.#payload!.update(part);
    const problems = [
      this.#settle(BLOCK, this.#block?.digest()),
      this.#settle(PAYLOAD, this.#payload?.digest(), this.#framed?.digest()),
    ];
    return problems.filter((problem) => problem !== undefined);
  }

  #hashFor(field: string): Hash | undefined {
    const text = this.#headers.get(field);
    if (text === undefined) return this.#algorithm === undefined ? undefined : createHash(this.#algorithm);
    const declared = parseDigest(text);
    return declared?.bytes && createHash(declared.algorithm);
  }

  #settle(field: string, actual: Buffer | undefined, framed?: Buffer): Problem | undefined {
    const text = this.#headers.get(field);
    if (text === undefined) return void (actual && this.#headers.append(field, formatDigest(this.#algorithm!, actual)));
    const declared = parseDigest(text);
    if (!declared) return fault('bad_digest', `${field}: expected algorithm:value, found ${quote(text)}`);
    if (!declared.bytes) return caution('unknown_digest', `${field} is unchecked: ${declared.algorithm} is not known`);
    if (actual === undefined || actual.equals(declared.bytes)) return undefined;
    if (framed?.equals(declared.bytes)) {
      const extra = this.#dechunker ? 'its chunk framing' : 'its HTTP head';
      return caution('legacy_digest', `${field} is a legacy match: it covers the body with ${extra}`);
    }
    // A record that was cut short may carry the digest of the payload that it was cut from.
    const report = field === PAYLOAD && this.#headers.has('warc-truncated') ? caution : fault;
    return report('digest_mismatch', `${field}: expected ${text}, found ${formatDigest(declared.algorithm, actual)}`);
  }
}
