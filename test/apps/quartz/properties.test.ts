import { Cron } from 'croner';
import fc from 'fast-check';
import { IANAZone } from 'luxon';
import { expect, test } from 'vitest';
import { createCalendar, sample } from 'whitebeam/quartz';
import { Agenda } from '#dist/apps/quartz/jobs/agenda.js';
import { iso } from './helpers.js';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const numRuns = Number(process.env.RUNS ?? 100);
// An hour, half an hour, two hours, at midnight, at a quarter to, and a whole day each way.
const TRANSITIONS = [
  ['Europe/London', '2025-03-30T01:00Z', '2025-10-26T01:00Z'],
  ['America/New_York', '2025-03-09T07:00Z', '2025-11-02T06:00Z'],
  ['Australia/Lord_Howe', '2026-04-04T15:00Z', '2026-10-03T15:30Z'],
  ['Antarctica/Troll', '2024-03-31T01:00Z', '2024-10-27T01:00Z'],
  ['America/Sao_Paulo', '2018-02-18T02:00Z', '2018-11-04T03:00Z'],
  ['America/Havana', '2024-03-10T05:00Z', '2024-11-03T05:00Z'],
  ['Pacific/Chatham', '2025-04-05T14:00Z', '2025-09-27T14:00Z'],
  ['Asia/Kathmandu', '1985-12-31T18:30Z'],
  ['Pacific/Apia', '2011-12-30T10:00Z'],
  ['Pacific/Kwajalein', '1969-09-30T13:00Z'],
].flatMap(([zone, ...instants]) => instants.map((instant) => ({ zone, at: Date.parse(instant) })));

const between = (min, max) => fc.integer({ min, max });
const field = (min, max, ...extra) => {
  const value = between(min, max);
  const to = fc.oneof(value, ...extra);
  const range = fc.record({ from: value, to, step: between(1, 4) });
  return fc.oneof(fc.constant('*'), fc.array(fc.oneof(to, range), { minLength: 1, maxLength: 3 }));
};
const rarely = (arbitrary) => fc.oneof({ arbitrary: fc.constant('*'), weight: 3 }, arbitrary);
const days = field(1, 31, fc.constant('last'));

/** Walks each range round its dial. */
function allows(items, value, min, max, last?) {
  if (items === '*') return true;
  return items.some((item) => {
    if (typeof item !== 'object') return value === (item === 'last' ? last : item);
    if (item.to === 'last') return value >= item.from && (value - item.from) % item.step === 0;
    for (let at = item.from, count = 0; ; at = at === max ? min : at + 1, count++) {
      if (at === value) return count % item.step === 0;
      if (at === item.to) return false;
    }
  });
}

function matches(spec, local) {
  const date = new Date(local);
  return (
    allows(spec.minute, date.getUTCMinutes(), 0, 59) &&
    allows(spec.hour, date.getUTCHours(), 0, 23) &&
    allows(spec.weekday, date.getUTCDay() || 7, 1, 7) &&
    allows(spec.month, date.getUTCMonth() + 1, 1, 12) &&
    allows(
      spec.day,
      date.getUTCDate(),
      1,
      31,
      new Date(Date.UTC(date.getUTCFullYear(), date.getUTCMonth() + 1, 0)).getUTCDate(),
    )
  );
}

const coversEveryHour = ({ hour }) => Array.from({ length: 24 }).every((_, value) => allows(hour, value, 0, 23));

test('the search equals a scan of every minute around a transition', () => {
  const spec = fc.record({
    month: rarely(field(1, 12)),
    day: rarely(days),
    weekday: rarely(field(1, 7)),
    hour: fc.oneof(field(0, 23), fc.subarray([0, 1, 2, 3, 23], { minLength: 1 })),
    minute: field(0, 59),
  });
  const union = fc.array(spec, { minLength: 1, maxLength: 2 });
  const lead = fc.oneof(between(-2 * HOUR, 2 * HOUR), between(-3 * DAY, DAY), fc.constantFrom(-1000, -1, 0));
  const property = fc.property(fc.constantFrom(...TRANSITIONS), union, lead, ({ zone, at }, specs, lead) => {
    const [before, after] = [at - 1000, at].map((time) => IANAZone.create(zone).offset(time) * MINUTE);
    expect(before).not.toBe(after);
    const elapsing = specs.filter(coversEveryHour);
    const fixed = specs.filter((each) => !elapsing.includes(each));
    const [from, to] = [at + lead, at + 2 * DAY];
    const expected = [];
    // The furthest that the wall clock has been: a fixed time runs when this passes it.
    let reached = at - 4 * DAY + before;
    for (let time = at - 4 * DAY; time <= to; time += MINUTE) {
      const local = time + (time < at ? before : after);
      let runs = elapsing.some((each) => matches(each, local));
      while (reached < local) {
        reached += MINUTE;
        runs ||= fixed.some((each) => matches(each, reached));
      }
      if (runs && time > from) expected.push(time);
    }
    const calendar = createCalendar(specs, { zone });
    const found = [];
    for (let time = calendar.next(from); time <= to; time = calendar.next(time)) found.push(+time);
    expect(found.join()).toBe(expected.join());
  });
  fc.assert(property, { numRuns });
});

test('the search equals a scan of every day, in any century', () => {
  const spec = fc.record({
    month: field(1, 12),
    day: days,
    weekday: field(1, 7),
    hour: fc.constant([0]),
    minute: fc.constant([0]),
  });
  const property = fc.property(spec, between(1001, 9980), between(0, 364), between(1, 3), (spec, year, day, step) => {
    const after = Date.UTC(year, 0, 1 + day);
    const expected = [];
    for (let time = after + DAY; time < Date.UTC(year + 5, 0); time += DAY) {
      if ((new Date(time).getUTCFullYear() - year) % step === 0 && matches(spec, time)) expected.push(time);
    }
    const { times } = sample({ ...spec, year: { from: year, to: year + 4, step } }, 2000, { after, zone: 'UTC' });
    expect(times.map(Number).join()).toBe(expected.join());
  });
  fc.assert(property, { numRuns });
});

test('cron text equals croner, wherever the two state the same rule', () => {
  const part = (min, max, ...extra) => {
    const range = fc.tuple(between(min, max), between(min, max)).map((ends) => ends.sort((a, b) => a - b).join('-'));
    const stepped = fc.tuple(fc.oneof(fc.constant('*'), range), between(2, 5)).map((parts) => parts.join('/'));
    const list = fc.array(fc.oneof(between(min, max), range), { minLength: 1, maxLength: 3 }).map(String);
    return fc.oneof(fc.constant('*'), list, stepped, ...extra);
  };
  const text = fc
    .tuple(
      fc.oneof(fc.constant(''), part(0, 59)),
      part(0, 59),
      part(0, 23),
      rarely(part(1, 28, fc.constant('L'))),
      rarely(part(1, 12, fc.constant('mar-oct'))),
      rarely(part(0, 6, fc.constantFrom('mon-fri', 'sun#1', '6#2', '5L', '7'))),
    )
    .chain((fields) => {
      const fixed = fc.tuple(between(0, 59), between(0, 3)).map((time) => [...time, ...fields.slice(3)]);
      return fc.oneof(fc.constant(fields), fixed);
    })
    .map((fields) => fields.join(' ').trim());
  // croner states no rule for a day that is lost or repeated.
  const places = fc.constantFrom(...TRANSITIONS.filter(({ zone }) => !/Apia|Kwajalein/.test(zone)));
  let compared = 0;
  const property = fc.property(places, text, between(-DAY, DAY), ({ zone, at }, text, lead) => {
    const [ours, theirs] = [createCalendar(text, { zone }), new Cron(text, { timezone: zone })];
    const rules = IANAZone.create(zone);
    const fields = text.split(' ');
    const shift = (rules.offset(at) - rules.offset(at - 1000)) * MINUTE;
    // Both state a rule for one fixed time and for every hour. Several times within some hours are fixed times to us,
    // but elapsed time to croner, which shows only in a repeated stretch and at the end of a gap.
    const isShared = fields.at(-4) === '*' || fields.slice(0, -3).every((each) => /^\d+$/.test(each));
    const isDisputed = (time) => !isShared && (shift > 0 ? +time === at : time >= at && time < at - shift);
    for (let time = new Date(at + lead), count = 0; count < 6; count++) {
      const [found, expected] = [ours.next(time), theirs.nextRun(time)];
      if (isDisputed(found) || isDisputed(expected)) break;
      expect(iso(found), `after ${iso(time)}`).toBe(iso(expected));
      compared++;
      time = found;
    }
  });
  fc.assert(property, { numRuns: numRuns * 5 });
  expect(compared).toBeGreaterThan(numRuns * 25);
});

test('the agenda gives items in order, whatever is taken out', () => {
  const property = fc.property(fc.array(fc.tuple(between(0, 20), fc.boolean()), { size: 'medium' }), (plans) => {
    const agenda = new Agenda();
    const items = plans.map(([wakeAt, isTaken], id) => ({ id, wakeAt, isTaken, slot: -1 }));
    for (const item of items) agenda.add(item);
    for (const item of items) if (item.isTaken) agenda.remove(item);
    const found = [];
    for (; agenda.first; agenda.remove(agenda.first)) found.push(agenda.first);
    expect(found).toEqual(items.filter(({ isTaken }) => !isTaken).sort((a, b) => a.wakeAt - b.wakeAt));
  });
  fc.assert(property);
});

test('adding to the agenda and taking from it read O(log n) items', () => {
  let reads = 0;
  const item = (id) => ({
    id,
    slot: -1,
    get wakeAt() {
      return (reads++, -id);
    },
  });
  const agenda = new Agenda();
  for (let id = 0; id < 2 ** 14; id++) agenda.add(item(id));
  reads = 0;
  agenda.add(item(2 ** 14));
  agenda.remove(agenda.first);
  expect(reads).toBeLessThan(2 * 14 * 12);
});
