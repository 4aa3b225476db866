/** Turns what a user asked for into a checked plan. Nothing here touches a scheduler, so bad input cannot harm one. */
import { checkOptions, checkValue, type Rule, rules, WhitebeamError } from '../../../index.js';
import { formatInstant, lastMillisOf, millisOf } from '../calendar/instant.js';
import { type Zone, zoneOf } from '../calendar/zone.js';
import { endOfRecipient } from './recipient.js';
import { durationFrom, type Trigger, type TriggerMaker } from './triggers.js';
import type { Action, JobOptions } from './types.js';

export interface Plan extends Trigger, Required<Omit<JobOptions, 'name' | 'zone' | 'start' | 'end' | 'signal'>> {
  action: Action;
  name: string | undefined;
  /** Each of these cancels the job. */
  signals: AbortSignal[];
  zone: Zone;
  start: number;
  end: number;
  madeAt: number;
  /** Its times, had it been made at another moment. */
  remake(madeAt: number): Trigger;
}

export function planOf(maker: TriggerMaker, action: Action, options: JobOptions, now: number, home: Zone): Plan {
  checkValue('The job', action, actionRule);
  checkOptions('The job', options, jobRules);
  const { name, signal, overlap = 'allow', missed = 'once', grace = 1000, jitter = 0 } = options;
  const { timeout = Infinity, maxRuns = Infinity } = options;
  const { make, zone: named } = maker(name);
  signal?.throwIfAborted();
  const chosen = options.zone === undefined ? home : zoneOf(options.zone);
  const zone = named ?? chosen;
  const start = options.start === undefined ? undefined : millisOf('start', options.start, zone);
  const end = options.end === undefined ? Infinity : lastMillisOf('end', options.end, zone);

  const { first, next, afterSetBack, steady, words } = make(now, zone, start);
  if (first === Infinity || first > end || first < (start ?? first) || end < now - grace) {
    const bounds = first === Infinity && start === undefined ? 'in the future' : 'between its start and its end';
    throw new WhitebeamError('unforeseeable_future', `There is no such time ${bounds}: ${words}`);
  }
  if (missed === 'skip' && first < now - grace) {
    throw new WhitebeamError('in_the_past', `${formatInstant(first, zone)} has passed, and missed runs are skipped`);
  }
  const signals = [signal, endOfRecipient(action)].filter((each) => each !== undefined);
  const trigger = { first, next, afterSetBack, steady, words, start: start ?? -Infinity, end, madeAt: now };
  const remake = (madeAt: number): Trigger => make(madeAt, zone, start);
  return { action, name, signals, zone, overlap, missed, grace, jitter, timeout, maxRuns, remake, ...trigger };
}

const actionRule: Rule = {
  expected: 'a function, or { to, message }',
  test: (value) =>
    typeof value === 'function' ||
    (rules.object.test(value) && 'message' in (value as object) && Boolean((value as { to?: unknown }).to)),
};

const jobRules = {
  name: rules.text,
  zone: rules.text,
  overlap: rules.oneOf('allow', 'skip', 'queue', 'replace'),
  missed: rules.oneOf('once', 'skip', 'all'),
  grace: rules.duration,
  jitter: durationFrom(0),
  timeout: rules.duration,
  start: rules.anything,
  end: rules.anything,
  maxRuns: rules.limit,
  signal: rules.signal,
};
