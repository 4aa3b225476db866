import { WhitebeamError } from '../../../index.js';

/** A time spec or a zone that cannot be read. */
export class SpecError extends WhitebeamError<'bad_spec'> {
  /** The field at fault, such as `month` or `zone`; `spec` if it is the shape of the whole. */
  readonly field: string;
  /** In text, the character at fault, counted from 1. In an object, its path, such as `[1].day[0]`. */
  readonly position: number | string | undefined;

  constructor(field: string, position: number | string | undefined, problem: string) {
    const place = typeof position === 'number' ? ` at position ${position}` : position ? ` at ${position}` : '';
    super('bad_spec', `Bad ${field}${place}: ${problem}`);
    this.field = field;
    this.position = position;
  }

  static {
    this.prototype.name = 'SpecError';
  }
}

/** Shows a piece of the user's text in an error. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}
