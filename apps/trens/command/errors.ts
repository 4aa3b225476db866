import { UsageError } from '../../../support/cli/index.js';
import type { Errors } from '../converter/converter.js';
import type { ConversionErrorCode } from '../errors.js';

/** The command's counterpart of `ConversionError`, which would load the runtime. */
export class BadInput extends Error {
  declare readonly code: ConversionErrorCode;
  declare readonly offset: number;
  declare readonly output: Buffer;
  /** The first bytes of the input, which may be a byte-order mark. */
  declare readonly head: Buffer;
}

export const commandErrors: Errors = {
  unknownEncoding: (message) => new UsageError(`${message} Run "trens -l" for the list.`),
  conversion: (code, message, at) => Object.assign(new BadInput(message), { code }, at),
};
