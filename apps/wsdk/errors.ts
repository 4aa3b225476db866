import { WhitebeamError } from '../../index.js';

/** Why an archive cannot be read on. */
export type DamageCode = 'truncated' | 'damaged' | 'header_too_large';

/** Damage in an archive. `offset` is where the record that it spoils begins. */
export class ArchiveError extends WhitebeamError<DamageCode> {
  /** The path, or the name that the reader was given. */
  readonly file: string;
  readonly offset: number;

  constructor(code: DamageCode, file: string, offset: number, detail: string, options?: { cause?: unknown }) {
    super(code, `${file}: offset ${offset}: ${detail}`, options);
    this.file = file;
    this.offset = offset;
  }

  static {
    this.prototype.name = 'ArchiveError';
  }
}

/** Something wrong with a record. An error makes it invalid; a warning does not. */
export interface Problem {
  severity: 'error' | 'warning';
  /** A stable word to branch on, such as `missing_field` or `digest_mismatch`. */
  code: string;
  message: string;
}

/** A record that the writer refused, with code `invalid_record`. Nothing of it was written. */
export class InvalidRecordError extends WhitebeamError<'invalid_record'> {
  readonly problems: readonly Problem[];

  constructor(problems: readonly Problem[]) {
    super('invalid_record', `The record is not valid: ${problems.map(({ message }) => message).join('; ')}`);
    this.problems = problems;
  }

  static {
    this.prototype.name = 'InvalidRecordError';
  }
}

/** Damage found by code that knows neither the file nor the offset. The scanner makes an `ArchiveError` of it. */
export class Damage extends WhitebeamError<DamageCode> {}

export const fault = (code: string, message: string): Problem => ({ severity: 'error', code, message });
export const caution = (code: string, message: string): Problem => ({ severity: 'warning', code, message });

/** Throws if any of the problems is an error. */
export function refuseErrors(problems: readonly Problem[]): void {
  const errors = problems.filter(({ severity }) => severity === 'error');
  if (errors.length > 0) throw new InvalidRecordError(errors);
}

/** The start of some foreign text, made safe for one line of a message. */
export function quote(found: string | Buffer): string {
  const text = typeof found === 'string' ? found : found.toString('latin1', 0, 61);
  return printable(JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}…` : text));
}

/** Escapes control characters, so that an archive's text cannot steer a terminal. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => encodeURIComponent(character));
}
