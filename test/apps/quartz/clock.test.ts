import { expect, test } from 'vitest';
import { iso, scheduled } from './helpers.js';

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const clockTimes = (times) => times.map((time) => time.slice(11, 16)).join(' ');

test.each([10 * MINUTE, 2 * HOUR, 4 * HOUR, 365 * DAY])('a periodic job goes on after %i ms back', async (step) => {
  const { quartz, clock, times, note } = await scheduled('2026-01-01T11:57Z');
  await quartz.schedule('*/5 9-17,8 * * *', note);
  await clock.advance(5 * MINUTE);
  clock.setSystemTime(clock.now() - step);
  await clock.advance(30 * MINUTE);
  expect(times).toHaveLength(1 + 6);
});

test.each([
  [2 * HOUR, '09:00 08:30 10:00'],
  [4 * HOUR, '09:00 08:30 09:00 10:00'],
])('after %i ms back, fixed times run at %s', async (step, expected) => {
  const { quartz, clock, times, note } = await scheduled('2026-01-01T08:45Z');
  await quartz.schedule('0 9,10 * * *', note);
  await clock.advance(45 * MINUTE);
  // This one's time passed before it was made, so it has no run to repeat.
  await quartz.schedule('30 8 * * *', note);
  clock.setSystemTime(clock.now() - step);
  await clock.advanceTo('2026-01-01T11:00Z');
  expect(clockTimes(times)).toBe(expected);
});

test('in a union, each member follows its own rule', async () => {
  const { quartz, clock, times, note } = await scheduled('2026-01-01T08:55Z');
  await quartz.schedule(['0 * * * *', '10 9 * * *'], note);
  await clock.advance(20 * MINUTE);
  clock.setSystemTime('2026-01-01T08:50Z');
  await clock.advanceTo('2026-01-01T10:00Z');
  expect(clockTimes(times)).toBe('09:00 09:10 09:00 10:00');
});

test.each([
  ['0 * * * *', 2000, 1],
  ['* * * * * *', MINUTE, 1 + 30],
])('%s, set back by %i ms just after a run, has run %i times half a minute on', async (spec, step, runs) => {
  const { quartz, clock, note } = await scheduled('2026-01-01T08:59:59Z');
  const job = await quartz.schedule(spec, note);
  await clock.advance(1000);
  clock.setSystemTime(clock.now() - step);
  await clock.advance(30_000);
  expect(job.info().runs).toBe(runs);
});

test('a time that falls between a correction and its discovery is not lost', async () => {
  const { quartz, clock, note } = await scheduled('2027-01-01T00:00Z');
  const job = await quartz.schedule('0 9 * * *', note);
  clock.setSystemTime('2026-01-01T08:59:50Z');
  await clock.advance(MINUTE);
  expect([job.info().runs, iso(job.info().nextRun)]).toEqual([1, '2026-01-02T09:00:00Z']);
});

test('a wrong leap forward that is then undone silences nothing, paused or not', async () => {
  const { quartz, clock, note } = await scheduled('2026-01-01T00:00:10Z');
  const [going, paused] = [await quartz.schedule('0 9 * * *', note), await quartz.schedule('0 9 * * *', note)];
  clock.setSystemTime('2030-01-01T00:00Z');
  await clock.advance(MINUTE);
  await paused.pause();
  clock.setSystemTime('2026-01-01T00:02Z');
  await paused.resume();
  await clock.advance(DAY);
  expect([going.info().runs, paused.info().runs]).toEqual([2, 2]);
});

test('a time of day follows a correction, and a full date does not', async () => {
  const { quartz, clock, times, note } = await scheduled('2027-01-01T00:00Z');
  const job = await quartz.applyAt('02:00', note);
  await quartz.applyAt('2027-01-01T02:00Z', note);
  clock.setSystemTime('2026-01-01T00:00Z');
  await clock.advance(3 * HOUR);
  expect([times, job.info().schedule]).toEqual([['2026-01-01T02:00:00Z'], 'Once, at 2026-01-01T02:00:00Z']);
});

test.each(['1970-01-01T00:00Z', '2026-01-01T02:30Z'])(
  "an interval's bounds hold after %s is put right",
  async (wrong) => {
    const { quartz, clock, times, note } = await scheduled(wrong);
    await quartz.applyInterval(HOUR, note, { start: '2026-01-01T01:00Z', end: '2026-01-01T03:00Z' });
    clock.setSystemTime('2026-01-01T00:00Z');
    await clock.advance(6 * HOUR);
    expect(clockTimes(times)).toBe('01:00 02:00 03:00');
  },
);
