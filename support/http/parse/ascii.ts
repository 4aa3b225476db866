// Tests on bytes that make no string, for the path that every response takes.

export const TAB = 0x09;
export const LF = 0x0a;
export const CR = 0x0d;
export const SPACE = 0x20;

export function isBlank(byte: number | undefined): boolean {
  return byte === SPACE || byte === TAB;
}

/** Line ends count, since a folded value has them inside it. */
export function isWhiteSpace(byte: number | undefined): boolean {
  return byte === SPACE || byte === TAB || byte === CR || byte === LF;
}

export function isDigit(byte: number | undefined): boolean {
  return byte! >= 0x30 && byte! <= 0x39;
}

/** Whether the bytes from `at` spell `word`, which is in lower case, in either case and before `end`. */
export function spells(bytes: Uint8Array, at: number, end: number, word: string): boolean {
  if (at + word.length > end) return false;
  for (let index = 0; index < word.length; index++) {
    const byte = bytes[at + index]!;
    if ((byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte) !== word.charCodeAt(index)) return false;
  }
  return true;
}

/** The place after the next LF, or `end`. */
export function afterLine(bytes: Uint8Array, at: number, end: number): number {
  while (at < end && bytes[at++] !== LF);
  return at;
}
