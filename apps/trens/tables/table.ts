import { createRequire } from 'node:module';
import type IconvLite from 'iconv-lite';
import { forEachInRuns, NONE } from './runs.js';

/** An entry of overrides.json: how an encoding differs from iconv-lite's `base`. A code is a sequence as a number. */
export interface TableSpec {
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

const require = createRequire(import.meta.url);
const NEWLINE = 0x0a;

export function tableSpec(name: string): TableSpec {
  return (require('./overrides.json') as Record<string, TableSpec>)[name]!;
}

export function buildTable({ base, longest = 1, decode }: TableSpec): Table {
  const table: Table = { short: new Int32Array(longest === 1 ? 0x100 : 0x10000).fill(NONE), long: new Map() };
  const set = (code: number, value: number): void => {
    if (code <= 0xffff) table.short[code] = value;
    else table.long.set(code, value);
  };
  if (base) readBase(base, longest, set);
  forEachInRuns(decode, set);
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

/** The codes of over two bytes that a table may hold: EUC-JP's third plane, or GB18030's up to U+FFFF. */
export function longCodes(longest: number): number[] {
  if (longest === 3) return codesIn([0x8f, 0x8f], [0xa1, 0xfe], [0xa1, 0xfe]);
  return longest === 4 ? codesIn([0x81, 0x84], [0x30, 0x39], [0x81, 0xfe], [0x30, 0x39]) : [];
}

/** Asks iconv-lite about every sequence at once, with one to a line. */
function readBase(base: string, longest: number, set: (code: number, codePoint: number) => void): void {
  const pairs = longest > 1 ? codesIn([0x81, 0xfe], [0x40, 0xfe]) : [];
  const codes = codesIn([0, 0xff]).concat(pairs, longCodes(longest));
  codes.splice(NEWLINE, 1);
  set(NEWLINE, NEWLINE);

  const lines = Buffer.alloc(codes.length * 5);
  let length = 0;
  for (const code of codes) {
    for (let shift = 24; shift > 0; shift -= 8) if (code >>> shift) lines[length++] = code >>> shift;
    lines[length++] = code;
    lines[length++] = NEWLINE;
  }
  const text = (require('iconv-lite') as typeof IconvLite).decode(lines.subarray(0, length), base);
  let at = 0;
  for (const code of codes) {
    const end = text.indexOf('\n', at);
    const codePoint = text.codePointAt(at)!;
    const isOneCharacter = end - at === (codePoint > 0xffff ? 2 : 1) && codePoint !== 0xfffd;
    // Two single bytes never make one character, so this also leaves out pairs that have no lead byte.
    if (isOneCharacter) set(code, codePoint);
    at = end + 1;
  }
}

function codesIn(...ranges: [first: number, last: number][]): number[] {
  let codes = [0];
  for (const [first, last] of ranges) {
    const longer: number[] = [];
    for (const code of codes) for (let byte = first; byte <= last; byte++) longer.push(code * 256 + byte);
    codes = longer;
  }
  return codes;
}
