// Parsers for commander's options and arguments. Commander puts the option and its value before the message.
import { InvalidArgumentError } from 'commander';

export interface Range {
  min?: number;
  max?: number;
}

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;
const QUANTITY = /^(\d+(?:\.\d*)?|\.\d+)\s*([a-z]*)$/;
const MILLISECONDS = { ms: 1, s: 1000, m: 60_000, min: 60_000, h: 3_600_000, d: 86_400_000 };

/** A parser of numbers in a range, ends included. */
export function parseNumber(range: Range = {}): (text: string) => number {
  return (text) => check(decimal(text), range, 'a number');
}

/** A parser of whole numbers in a range, ends included. */
export function parseInteger(range: Range = {}): (text: string) => number {
  return (text) => check(whole(decimal(text)), range, 'a whole number');
}

/** Parses a whole number of at least 1. */
export function parseCount(text: string): number {
  return parseInteger({ min: 1 })(text);
}

/** A parser of sizes, such as `512`, `4k` or `1.5 MB`, into bytes. k, kB and KiB all mean 1,024. */
export function parseSize(range: Range = {}): (text: string) => number {
  return (text) => {
    const [amount, unit] = quantity(text);
    const match = /^(?:([kmgt])i?)?b?$/.exec(unit);
    const bytes = match ? amount * 1024 ** ' kmgt'.indexOf(match[1] ?? ' ') : NaN;
    return check(whole(match?.[1] ? Math.round(bytes) : bytes), range, 'a size such as 512, 4k or 10MB', ' bytes');
  };
}

/** A parser of durations, such as `250ms`, `30s` or `1.5h`, into milliseconds. A bare number is in `unit`. */
export function parseDuration(unit: keyof typeof MILLISECONDS, range: Range = {}): (text: string) => number {
  return (text) => {
    const [amount, given] = quantity(text);
    const factor = Object.entries(MILLISECONDS).find(([name]) => name === (given || unit))?.[1] ?? NaN;
    // Rounded to the nanosecond, or 1.1 h would be 3,960,000.0000000005 ms.
    return check(Number((amount * factor).toFixed(6)), range, 'a duration such as 250ms, 30s, 5m or 2h', ' ms');
  };
}

function decimal(text: string): number {
  return DECIMAL.test(text.trim()) ? Number(text) : NaN;
}

function whole(value: number): number {
  return Number.isSafeInteger(value) ? value : NaN;
}

function quantity(text: string): [amount: number, unit: string] {
  const [, amount, unit = ''] = QUANTITY.exec(text.trim().toLowerCase()) ?? [];
  return [Number(amount), unit];
}

function check(value: number, { min = -Infinity, max = Infinity }: Range, kind: string, unit = ''): number {
  if (Number.isFinite(value) && value >= min && value <= max) return value;
  const bounds = [min > -Infinity && `at least ${min}${unit}`, max < Infinity && `at most ${max}${unit}`].filter(
    Boolean,
  );
  throw new InvalidArgumentError(`Expected ${kind}${bounds.length > 0 ? `, ${bounds.join(' and ')}` : ''}.`);
}
