import { quote, SpecError } from './error.js';
import type { FieldName } from './pattern.js';

/** A part of cron text, in lower case, and the position of its first character. */
export interface Piece {
  value: string;
  at: number;
}

export function isAny({ value }: Piece): boolean {
  return value === '*' || value === '?';
}

/** What stands before `mark` and, if it is there, after it. */
export function pair(field: FieldName, piece: Piece, mark: string): [Piece, Piece | undefined] {
  const [first, second, third] = split(piece, mark);
  if (third) throw new SpecError(field, third.at - 1, `expected one "${mark}" at most, found ${quote(piece.value)}`);
  return [first!, second];
}

export function split({ value, at }: Piece, mark: string): Piece[] {
  return value.split(mark).map((part) => {
    const piece = { value: part.trim(), at: at + part.length - part.trimStart().length };
    at += part.length + 1;
    return piece;
  });
}
