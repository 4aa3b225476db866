import { WhitebeamError } from '../../../index.js';

/** What is sorted in memory; well within Node's default heap. */
const MAX_SORTED = 512 * 1024 * 1024;

/** Lines, to be given back in the order of their bytes. */
export class SortedLines implements Iterable<string> {
  /** With a character for each byte, the order of strings is the order of bytes. */
  readonly #held: string[] = [];
  #size = 0;

  /** `advice` says what to do when there are too many. */
  constructor(private readonly advice: string) {}

  add(line: string): void {
    this.#size += line.length;
    if (this.#size > MAX_SORTED)
      throw new WhitebeamError('too_large', `The index is too large to sort; ${this.advice}`);
    this.#held.push(Buffer.from(line).toString('latin1'));
  }

  *[Symbol.iterator](): Iterator<string> {
    for (const line of this.#held.sort()) yield Buffer.from(line, 'latin1').toString();
  }
}
