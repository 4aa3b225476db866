// Faults that other schedulers have had reported against them.
import { expect, test } from 'vitest';
import { sample } from 'whitebeam/quartz';
import { scheduled } from './helpers.js';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];

test.each([
  ['1: a gap', 'America/New_York', '30 2 * * *', '2025-03-08T12:00Z', '2025-03-09T07:00 2025-03-10T06:30'],
  ['2: a repeat', 'America/New_York', '30 1 * * *', '2025-11-01T12:00Z', '2025-11-02T05:30 2025-11-03T06:30'],
  [
    '3: no silent hour',
    'Europe/London',
    '*/30 * * * *',
    '2025-10-26T00:15Z',
    '2025-10-26T00:30 2025-10-26T01:00 2025-10-26T01:30 2025-10-26T02:00',
  ],
  [
    '4: half an hour back',
    'Australia/Lord_Howe',
    '45 1 * * *',
    '2026-04-04T00:00Z',
    '2026-04-04T14:45 2026-04-05T15:15',
  ],
  ['4: half an hour on', 'Australia/Lord_Howe', '15 2 * * *', '2026-10-03T00:00Z', '2026-10-03T15:30'],
  ['5: no midnight', 'America/Sao_Paulo', '0 1 4 11 *', '2018-11-04T02:00Z', '2018-11-04T03:00'],
  ['5: no midnight, daily', 'America/Sao_Paulo', '0 0 * * *', '2018-11-04T02:00Z', '2018-11-04T03:00'],
  ['6: the second 01:30', 'America/New_York', '* * * * *', '2026-11-01T06:30:15Z', '2026-11-01T06:31'],
  ['7: a wait beyond 2^31 ms', 'UTC', '@monthly', '2026-01-01T00:00Z', '2026-02-01T00:00'],
])('%s', async (_, zone, spec, from, expected) => {
  const { quartz, clock, times, note } = await scheduled(from);
  const instants = expected.split(' ').map((time) => `${time}:00Z`);
  await quartz.schedule(spec, note, { zone });
  await clock.advanceTo(instants.at(-1));
  expect(times).toEqual(instants);
});

test('8: a timer that wakes early waits out the rest, and runs once', async () => {
  let early = 0;
  const hasty = (clock) => ({
    ...clock,
    wake: (delay, callback) => clock.wake(delay > 1 ? (early++, delay - 1) : delay, callback),
  });
  const { quartz, clock, times, note } = await scheduled('2026-01-01T08:44:30Z', hasty);
  await quartz.schedule('45 8 * * *', note);
  await clock.advance(10_000);
  // The wall clock falls behind the timers too.
  clock.setSystemTime(clock.now() - 1);
  await clock.advance(5 * MINUTE);
  expect([times, early > 0]).toEqual([['2026-01-01T08:45:00Z'], true]);
});

test('9: a suspend does not put a run off', async () => {
  const { quartz, clock, times, note } = await scheduled('2026-01-01T08:00:00Z');
  await quartz.schedule('30 10 * * *', note);
  await clock.advance(HOUR);
  clock.setSystemTime('2026-01-01T10:00:00Z');
  await clock.advance(2 * HOUR);
  expect(times).toEqual(['2026-01-01T10:30:00Z']);
});

test('10: a jump of a day gives one catch-up', async () => {
  const { quartz, clock, times, note } = await scheduled();
  await quartz.schedule('* * * * *', note);
  const once = await quartz.applyAt('2026-01-01T12:00Z', () => {});
  clock.setSystemTime(clock.now() + DAY);
  await clock.advance(2 * MINUTE);
  expect([times, once.info().runs]).toEqual([['2026-01-02T00:01:00Z', '2026-01-02T00:02:00Z'], 1]);
});

test.each([false, true])('11: the overlap guard clears, when failing is %s', async (fails) => {
  const { quartz, clock, elapsed, lasting } = await scheduled();
  const job = async (run) => {
    await lasting(5000)(run);
    if (fails) throw new Error('failed');
  };
  await quartz.schedule('*/2 * * * * *', job, { overlap: 'skip' });
  await clock.advance(15_000);
  expect(elapsed.map((time) => time - 2000)).toEqual([0, 6000, 12_000]);
});

test('12: lateness never adds up', async () => {
  const slow = (clock) => ({ ...clock, wake: (delay, callback) => clock.wake(delay + 7, callback) });
  const { quartz, clock, elapsed, note } = await scheduled(undefined, slow);
  await quartz.applyInterval(1000, note);
  await clock.advance(300_500);
  expect(elapsed).toEqual(Array.from({ length: 300 }, (_, n) => (n + 1) * 1000 + 7));
});

test.each(['0 0 30 2 *', "{{'*',4,31},{0,0,0}}"])('13: %s has no such time', async (spec) => {
  const { quartz, note } = await scheduled();
  expect(sample(spec, 3)).toEqual({ times: [], exhausted: true });
  await expect(quartz.schedule(spec, note)).rejects.toMatchObject({ code: 'unforeseeable_future' });
});
