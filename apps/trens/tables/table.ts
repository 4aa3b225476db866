import { forEachInRuns, NONE } from './runs.js';
import tables from './tables.json' with { type: 'json' };

/** An entry of tables.json. A code is a sequence as a number. */
export interface TableSpec {
  /** Another entry, from which this one differs little. */
  base?: string;
  /** The length of the longest sequence; 1 by default. */
  longest?: number;
  /** Runs from code to code point, laid over the base. */
  decode?: string;
  /** Runs from code point to code, laid over the inverse of the decoding table. */
  encode?: string;
  /** Runs from a letter and a mark, as `pairKey` joins them, to the one character that they are read as. */
  compose?: string;
  /** Runs from a code to the letter and mark that it stands for. */
  pairs?: string;
}

/** From code to code point, or to one of the negative values of runs.ts. */
export interface Table {
  /** Sequences of one and two bytes. No lead byte is 0, so the two cannot clash. */
  short: Int32Array;
  long: Map<number, number>;
}

export function tableSpec(name: string): TableSpec {
  return (tables as Record<string, TableSpec>)[name]!;
}

export function buildTable(spec: TableSpec): Table {
  const { longest = 1 } = spec;
  const table: Table = { short: new Int32Array(longest === 1 ? 0x100 : 0x10000).fill(NONE), long: new Map() };
  const set = (code: number, value: number): void => {
    if (code <= 0xffff) table.short[code] = value;
    else table.long.set(code, value);
  };
  const lay = ({ base, decode }: TableSpec): void => {
    if (base) lay(tableSpec(base));
    forEachInRuns(decode, set);
  };
  lay(spec);
  return table;
}

/** From code point to code. Of several codes for one character the lowest wins, unless `encode` says otherwise. */
export function invertTable({ short, long }: Table, encode?: string): Map<number, number> {
  const codes = new Map<number, number>();
  const add = (codePoint: number, code: number): void => {
    if (codePoint >= 0 && !codes.has(codePoint)) codes.set(codePoint, code);
  };
  short.forEach(add);
  long.forEach(add);
  forEachInRuns(encode, (codePoint, code) => (code < 0 ? codes.delete(codePoint) : codes.set(codePoint, code)));
  return codes;
}

export function pairKey(letter: number, mark: number): number {
  return letter * 0x10000 + mark;
}
