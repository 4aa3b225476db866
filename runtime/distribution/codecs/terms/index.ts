import { deflateSync } from 'node:zlib';
import { badArgument, checkOptions, rules } from '../../../base/validate.js';
import { Refusal } from '../refusal.js';
import { Decoder } from './decode.js';
import { Encoder } from './encode.js';
import * as tag from './tags.js';

export { formatTerm } from './format.js';
export { parseTerm, parseTerms } from './parse.js';
export {
  Atom,
  atom,
  BitString,
  charlist,
  Float,
  float,
  ImproperList,
  isTuple,
  NativeRecord,
  Opaque,
  textOf,
  Tuple,
  tuple,
} from './types.js';

/** Erlang's `term_to_binary`. A value with no Erlang form is a `badarg` that names its path. */
export function encodeTerm(term: unknown, options: { compressed?: boolean } = {}): Buffer {
  checkOptions('encodeTerm', options, { compressed: rules.boolean });
  try {
    const { bytes } = new Encoder().write(term);
    if (!options.compressed) return bytes;
    const header = Buffer.of(tag.VERSION, tag.COMPRESSED, 0, 0, 0, 0);
    header.writeUInt32BE(bytes.length - 1, 2);
    return Buffer.concat([header, deflateSync(bytes.subarray(1))]);
  } catch (error) {
    throw error instanceof Refusal ? error.toError('term', 'Erlang') : error;
  }
}

/**
 * Erlang's `binary_to_term`. Damage is a `bad_term` error with the offset. A compressed term may inflate to
 * `maxInflated` bytes, 64 MiB by default.
 */
export function decodeTerm(bytes: Uint8Array, options: { maxInflated?: number } = {}): unknown {
  if (!(bytes instanceof Uint8Array)) throw badArgument('decodeTerm: the bytes', 'a Buffer or a Uint8Array', bytes);
  checkOptions('decodeTerm', options, { maxInflated: rules.limit });
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  return new Decoder(buffer, 0, options.maxInflated ?? 2 ** 26).readLast();
}
