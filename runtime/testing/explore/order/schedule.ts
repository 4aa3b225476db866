import { badArgument } from '../../../base/validate.js';
import { mixText } from './chance.js';
import type { Limits } from '../options.js';

/**
 * A run, as its departures from the ordinary order. Steps are named by their lane and their place in it, so the rest
 * of a schedule keeps its meaning when one departure is taken out. That is what lets it be shrunk.
 */
export interface Schedule {
  /** Seeds the run's own random numbers. */
  readonly chance: number;
  readonly departures: readonly Departure[];
}

export type Departure =
  /** `step` waits until `other` has run, or until nothing else can. */
  | { readonly type: 'hold'; readonly step: number; readonly other: number }
  /** The process with the key `other` is killed just before `step`. */
  | { readonly type: 'kill'; readonly step: number; readonly other: number };

/** All that it takes to repeat a failure, and to know that the test still does what it did. */
export interface Replay extends Schedule, Limits {
  readonly seed: number;
  /** How many steps the run took, and its fingerprint as the last one began. */
  readonly length: number;
  readonly fingerprint: number;
}

const VERSION = 'x1';

export function encodeReplay({ seed, chance, length, fingerprint, maxSteps, maxTime, departures }: Replay): string {
  const time = maxTime === Infinity ? -1 : Math.floor(maxTime);
  const head = [seed, chance, length, fingerprint, maxSteps, time].map(digits);
  const rest = departures.map(({ type, step, other }) => `${type[0]}${digits(step)}_${digits(other)}`);
  const body = [VERSION, ...head, ...rest].join('.');
  return `${body}.${checksum(body)}`;
}

export function decodeReplay(text: string): Replay {
  const [version, ...parts] = text.trim().split('.');
  const sum = parts.pop();
  if (version !== VERSION || parts.length < 6 || sum !== checksum([version, ...parts].join('.'))) {
    throw badArgument('explore: replay', 'the whole `replay` of an earlier failure', text);
  }
  const [seed = 0, chance = 0, length = 0, fingerprint = 0, maxSteps = 0, time = 0] = parts.splice(0, 6).map(number);
  const departures = parts.map((part): Departure => {
    const [step = 0, other = 0] = part.slice(1).split('_').map(number);
    return { type: part.startsWith('k') ? 'kill' : 'hold', step, other };
  });
  return { seed, chance, length, fingerprint, maxSteps, maxTime: time < 0 ? Infinity : time, departures };
}

const digits = (value: number): string => value.toString(36);
const number = (text: string): number => parseInt(text, 36);
const checksum = (body: string): string => digits(mixText(0, body) % 36 ** 3);
