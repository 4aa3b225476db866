/**
 * Strict, streaming conversion between character sets, with GNU iconv's names and results.
 *
 *     decode(bytes, 'shift_jis');
 *     encode('éléphant', 'latin1');
 *     source.pipe(createConvertStream({ from: 'utf-8', detectBom: true }));
 */
export { application } from './application.js';
export { convert, decode, encode } from './convert.js';
export { canonicalName, encodingExists } from './converter/create.js';
export { ConversionError, type ConversionErrorCode } from './errors.js';
export { type Encoding, list } from './names.js';
export type { ConvertOptions, DecodeOptions, EncodeOptions } from './options.js';
export { open, type OpenOptions, type Port, type PortConvertOptions, type PortResult } from './port.js';
export type { Mode } from './converter/settings.js';
export { type ConvertStreamOptions, createConvertStream } from './stream.js';
