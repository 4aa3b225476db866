import { checkValue, WhitebeamError } from '../../../index.js';
import { Converter, type Errors } from './converter.js';
import { ConversionError } from '../errors.js';
import { mainName } from '../names.js';
import { type ConvertOptions, nameRule } from '../options.js';
import { asciiSpellings } from '../translit/ascii.js';

/** The main name of an encoding, such as `'SHIFT_JIS'` for `'sjis'`, or `undefined` if it is not known. */
export function canonicalName(name: string): string | undefined {
  checkValue('The encoding', name, nameRule);
  return mainName(name);
}

/** Whether trens knows an encoding by this name. Case and punctuation do not count. */
export function encodingExists(name: string): boolean {
  return canonicalName(name) !== undefined;
}

/** @internal A converter that throws the errors of the API. */
export function createConverter(options: ConvertOptions): Converter {
  checkValue('The encoding', options.from, nameRule);
  if (options.to !== undefined) checkValue('The encoding', options.to, nameRule);
  return new Converter(options, errors, asciiSpellings);
}

const errors: Errors = {
  unknownEncoding: (message) => new WhitebeamError('unknown_encoding', message),
  conversion: (code, message, at) => new ConversionError(code, message, at),
};
