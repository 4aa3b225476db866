import { atomValue, mapValue } from './types.js';

/** The choices in turning terms into JavaScript values and back. */
export interface Mapping {
  atom(name: string): unknown;
  /** The value of a binary that is not to be a Buffer. */
  text?(bytes: Buffer): string | undefined;
  map(pairs: [unknown, unknown][]): unknown;
  /** The atom for `null` or `undefined`. */
  absence(value: null | undefined): string;
  /** The term for an object that has none of its own, if there is one. */
  substitute?(value: object): object | undefined;
}

export const erlangMapping: Mapping = { atom: atomValue, map: mapValue, absence: String };
