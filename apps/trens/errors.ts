import { WhitebeamError } from '../../index.js';

/** Why a conversion stopped: bytes that mean nothing, input that ends mid-character, or a character the target lacks. */
export type ConversionErrorCode = 'illegal_sequence' | 'incomplete_sequence' | 'unmappable_character';

/** Input that cannot be converted. */
export class ConversionError extends WhitebeamError<ConversionErrorCode> {
  /** Where the offending sequence starts, in bytes from the start of the input. */
  readonly offset: number;
  /** The character that the target lacks, for `unmappable_character`. */
  readonly codePoint: number | undefined;
  /** What the failed call had converted before `offset`. For a stream, that is the part from its last chunk. */
  declare readonly output: Buffer;

  /** @internal */
  constructor(code: ConversionErrorCode, message: string, at: { offset: number; output: Buffer; codePoint?: number }) {
    super(code, message);
    this.offset = at.offset;
    this.codePoint = at.codePoint;
    // Not enumerable, so that logging the error does not log the user's text.
    Object.defineProperty(this, 'output', { value: at.output });
  }

  static {
    this.prototype.name = 'ConversionError';
  }
}
