/** A zone's offsets and transitions, in seconds. luxon is asked once for each day, as a look-up takes microseconds. */
import { Info, SystemZone, type Zone as Rules } from 'luxon';
import { didYouMean } from '../../../support/suggest.js';
import { quote, SpecError } from '../spec/error.js';
import { DAY } from './matcher.js';

/** From the instant `at`, the offset is `after`. */
export interface Transition {
  at: number;
  before: number;
  after: number;
}

const MAX_DAYS = 20_000;
const MAX_ZONES = 1000;
/**
 * The names of three letters that are safe: IANA's own, and then those of Java's that mean what people take them for.
 * Intl knows more of Java's, such as BST for Bangladesh, AST for Alaska and ART for Egypt.
 */
const SAFE_ABBREVIATIONS = new Set(
  'CET EET EST GMT HST MET MST PRC ROC ROK UCT UTC WET AET CAT EAT JST PST'.split(' '),
);
const LIKELY_ZONES: Record<string, string | undefined> = {
  AST: 'America/Halifax or Asia/Riyadh',
  BST: 'Europe/London or Asia/Dhaka',
  CST: 'America/Chicago or Asia/Shanghai',
  IST: 'Asia/Kolkata, Europe/Dublin or Asia/Jerusalem',
  CDT: 'America/Chicago',
  EDT: 'America/New_York',
  MDT: 'America/Denver',
  PDT: 'America/Los_Angeles',
};
const zones = new Map<string, Zone>();

/** The zone with this name, or else the system's. */
export function zoneOf(name: string | undefined): Zone {
  const key = name?.trim().toLowerCase() ?? `TZ=${process.env.TZ}`;
  let zone = zones.get(key);
  if (zone !== undefined) return zone;
  if (name !== undefined) refuseAbbreviation(name.trim().toUpperCase());
  const rules = name === undefined ? SystemZone.instance : Info.normalizeZone(name.trim());
  if (!rules.isValid) {
    const hint = didYouMean(name!.slice(0, 100), Intl.supportedValuesOf('timeZone'));
    throw new SpecError(
      'zone',
      undefined,
      `expected an IANA name such as Europe/London, found ${quote(name!)}.${hint}`,
    );
  }
  if (zones.size >= MAX_ZONES) zones.clear();
  zones.set(key, (zone = new Zone(rules)));
  return zone;
}

function refuseAbbreviation(name: string): void {
  if (!/^[A-Z]{3}$/.test(name) || SAFE_ABBREVIATIONS.has(name)) return;
  const expected = `an IANA name such as ${LIKELY_ZONES[name] ?? 'Europe/London'}`;
  const reason = 'an abbreviation can stand for zones in several countries';
  throw new SpecError('zone', undefined, `expected ${expected}, found ${quote(name)}: ${reason}`);
}

export class Zone {
  readonly name: string;
  readonly #rules: Rules;
  /** Each day's transition. A day with none has one from its offset to the same, at no time. */
  readonly #days = new Map<number, Transition>();

  /** @internal */
  constructor(rules: Rules) {
    this.#rules = rules;
    const isNamed = rules.type === 'iana';
    this.name = isNamed
      ? new Intl.DateTimeFormat('en', { timeZone: rules.name }).resolvedOptions().timeZone
      : rules.name;
  }

  offsetAt(instant: number): number {
    const { at, before, after } = this.#day(Math.floor(instant / DAY));
    return instant < at ? before : after;
  }

  /** The first transition after `from`, up to and including `to`. */
  transitionIn(from: number, to: number): Transition | undefined {
    for (let day = Math.floor(from / DAY); day * DAY < to; day++) {
      const transition = this.#day(day);
      if (transition.at > from && transition.at <= to) return transition;
    }
    return undefined;
  }

  /** When the wall clock first shows a local time or, if it skips that time, the instant after the gap. */
  instantOf(local: number): number {
    const transition = this.transitionIn(local - DAY, local + DAY);
    if (transition === undefined) return local - this.offsetAt(local);
    const { at, before, after } = transition;
    return local - before < at ? local - before : Math.max(at, local - after);
  }

  #day(day: number): Transition {
    let transition = this.#days.get(day);
    if (transition !== undefined) return transition;
    if (this.#days.size >= MAX_DAYS) this.#days.clear();
    let [low, high] = [day * DAY, (day + 1) * DAY];
    const before = this.#days.get(day - 1)?.after ?? this.#lookUp(low);
    const after = this.#days.get(day + 1)?.before ?? this.#lookUp(high);
    while (before !== after && high - low > 1) {
      const middle = Math.floor((low + high) / 2);
      if (this.#lookUp(middle) === before) low = middle;
      else high = middle;
    }
    this.#days.set(day, (transition = { at: before === after ? Infinity : high, before, after }));
    return transition;
  }

  #lookUp(instant: number): number {
    return Math.round(this.#rules.offset(instant * 1000) * 60);
  }
}
