import { isUtf8 } from 'node:buffer';
import { badArgument, checkOptions } from '../../index.js';
import type { Converter } from './converter/converter.js';
import { createConverter } from './converter/create.js';
import { bytesOf } from './converter/input.js';
import {
  type ConvertOptions,
  convertRules,
  type DecodeOptions,
  decodeRules,
  type EncodeOptions,
  encodeRules,
} from './options.js';

/**
 * Converts a whole text from one encoding to another, or throws a `ConversionError`. A string stands for its UTF-8.
 *
 *     convert(bytes, { from: 'shift_jis', to: 'utf-8' });
 */
export function convert(input: Uint8Array | string, options: ConvertOptions): Buffer {
  checkOptions('convert', options, convertRules, ['from']);
  return runWhole(createConverter(options), input).sink.take();
}

/** Reads bytes as text, or throws a `ConversionError`. A byte-order mark in UTF-8 stays, unless `detectBom` is set. */
export function decode(bytes: Uint8Array, encoding: string, options: DecodeOptions = {}): string {
  checkOptions('decode', options, decodeRules);
  if (!(bytes instanceof Uint8Array)) throw badArgument('decode: the input', 'a Buffer or a Uint8Array', bytes);
  const converter = createConverter({ ...options, from: encoding });
  if (converter.from !== 'UTF-8' || !isUtf8(bytes)) return runWhole(converter, bytes).sink.borrow().toString();
  const text = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString();
  return options.detectBom && text.startsWith('\ufeff') ? text.slice(1) : text;
}

/** Writes text as bytes, or throws a `ConversionError`, whose offset counts the text's bytes in UTF-8. */
export function encode(text: string, encoding: string, options: EncodeOptions = {}): Buffer {
  checkOptions('encode', options, encodeRules);
  if (typeof text !== 'string') throw badArgument('encode: the text', 'a string', text);
  if (encoding === undefined) throw badArgument('The encoding', 'the name of an encoding', encoding);
  return runWhole(createConverter({ ...options, from: 'UTF-8', to: encoding }), text).sink.take();
}

function runWhole(converter: Converter, input: Uint8Array | string): Converter {
  const bytes = bytesOf(input, converter.from);
  converter.sink.reserve(bytes.length);
  converter.push(bytes);
  converter.end();
  return converter;
}
