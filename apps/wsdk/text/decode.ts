import { isAscii, isUtf8 } from 'node:buffer';
import { TextDecoder } from '@exodus/bytes/encoding.js';
import { ConversionError, createConvertStream, decode, type Mode } from '../../trens/index.js';
import { transformed } from '../compression/transform.js';
import { badPayload } from '../http/codings.js';
import { Body } from '../record/body.js';
import { type Charset, declaredCharset, HEAD } from './charset.js';
import type { TextOptions } from './options.js';

/** How much of a stream that declares nothing is looked at, from its first byte that is not ASCII. */
const GUESS = 4 * 1024 * 1024;
const UTF_8: Charset = { name: 'UTF-8', isWeb: false };
const WESTERN: Charset = { name: 'windows-1252', isWeb: true };
const REPLACEMENT = '\ufffd';

/** Reads a payload in the character set that it declares. With none, it is UTF-8 or else Windows-1252. */
export function decodeText(bytes: Buffer, contentType: string, { charset, mode }: TextOptions): string {
  if (charset !== undefined) return decode(bytes, charset, { mode });
  const { name, isWeb } = declaredCharset(bytes, contentType) ?? (isUtf8(bytes) ? UTF_8 : WESTERN);
  return isWeb ? webDecoder(name, mode)(bytes, true) : decode(bytes, name, { mode, detectBom: true });
}

/** As `decodeText`, piece by piece. */
export async function* decodeTextStream(
  chunks: AsyncIterable<Buffer>,
  contentType: string,
  { charset, mode }: TextOptions,
): AsyncGenerator<string, void> {
  const body = new Body(chunks[Symbol.asyncIterator]());
  await body.fill(HEAD);
  let found = charset === undefined ? declaredCharset(body.bytes, contentType) : { name: charset, isWeb: false };
  const detectBom = charset === undefined && found !== undefined;
  if (found === undefined) {
    while ((await body.fill(1)) && isAscii(body.bytes)) yield body.take(Infinity).toString();
    // Only at the end of the payload is half a character a sign of another set.
    const cuts = (await body.fill(GUESS)) ? [0, 1, 2, 3] : [0];
    found = cuts.some((cut) => isUtf8(body.bytes.subarray(0, body.bytes.length - cut))) ? UTF_8 : WESTERN;
  }
  if (found.isWeb) {
    const decodeNext = webDecoder(found.name, mode);
    for await (const chunk of body.chunks()) yield decodeNext(chunk, false);
    yield decodeNext(Buffer.alloc(0), true);
  } else {
    const converter = createConvertStream({ from: found.name, mode, detectBom });
    // Each piece holds whole characters, and so does any run of pieces that the stream joins.
    for await (const chunk of transformed(body.chunks(), converter)) yield chunk.toString();
  }
}

/** A decoder with the tables of browsers, which fails as trens does where they would show U+FFFD. */
function webDecoder(name: string, mode: Mode | undefined): (bytes: Buffer, isLast: boolean) => string {
  if (name === 'replacement') throw badPayload('it is in ISO-2022-KR, ISO-2022-CN or HZ, which browsers do not show');
  const drops = mode === 'ignore' || mode === 'both';
  const decoder = new TextDecoder(name, { fatal: !drops });
  let position = 0;
  return (bytes, isLast) => {
    try {
      const text = decoder.decode(bytes, { stream: !isLast });
      position += bytes.length;
      return drops ? text.replaceAll(REPLACEMENT, '') : text;
    } catch {
      throw errorIn(bytes, name, position);
    }
  };
}

/** The decoder gives no offset, so this searches for the shortest start of `bytes` that holds all of the good text. */
function errorIn(bytes: Buffer, name: string, position: number): ConversionError {
  const upTo = (end: number): string => new TextDecoder(name).decode(bytes.subarray(0, end), { stream: true });
  const [good = '', rest] = upTo(bytes.length).split(REPLACEMENT, 2);
  let [low, high] = [0, bytes.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (upTo(middle).length < good.length) low = middle + 1;
    else high = middle;
  }
  const code = rest === undefined ? 'incomplete_sequence' : 'illegal_sequence';
  const message = `${code.replace('_', ' ')} at byte offset ${position + low}: expected ${name}`;
  return new ConversionError(code, message, { offset: position + low, output: Buffer.from(good) });
}
