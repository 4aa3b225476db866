import { expect, test } from 'vitest';
import { isAlive, readStatuses, runtimeInfo } from 'whitebeam';
import * as api from 'whitebeam/quartz';
import { createProbe, settle } from 'whitebeam/testing';
import { runScript } from '../../support/index.js';
import { iso, scheduled, virtual } from './helpers.js';

const code = (promise) =>
  promise.then(
    () => 'ok',
    (error) => error.code,
  );

test('the default scheduler starts on first use, and named ones are apart from it', async () => {
  const { runtime, clock, elapsed, note } = virtual();
  const [, tick] = await Promise.all([api.applyAfter(10, note, { runtime }), api.applyInterval(3, note, { runtime })]);
  expect(await code(api.applyAfter(1, note, { runtime, scheduler: 'ns' }))).toBe('noproc');
  const ns = await api.startLink('ns', { runtime });
  expect(await code(api.start('ns', { runtime }))).toBe('already_started');
  await api.applyInterval(5, note, { runtime, scheduler: 'ns' });
  await clock.advance(6);
  expect([await api.cancel(tick), await api.cancel(tick), await api.cancelAll({ scheduler: 'ns', runtime })]).toEqual([
    true,
    false,
    1,
  ]);
  await clock.advance(20);
  expect(elapsed).toEqual([3, 5, 6, 10]);
  await api.stop(ns.pid);
  await api.stop({ runtime });
  expect([isAlive('ns', { runtime }), isAlive('quartz', { runtime })]).toEqual([false, false]);
  await api.start('ns', { runtime });
  expect([await api.jobs({ scheduler: 'ns', runtime }), await api.jobs({ runtime })]).toEqual([[], []]);
});

test.each([
  ['{{12,49,0}}', '2026-11-01T17:49:00Z'],
  ['12:49', '2026-11-01T17:49:00Z'],
  [{ hour: 1, minute: 30 }, '2026-11-01T05:30:00Z'],
  ['2026-11-01 01:30', '2026-11-01T05:30:00Z'],
  ['2027-03-14T02:30', '2027-03-14T07:00:00Z'],
  ['2027-01-01T00:00+01:00', '2026-12-31T23:00:00Z'],
  ['{{2048,7,3}, {8,32,45}}', '2048-07-03T12:32:45Z'],
  ['{{2020,7,3}, {8,32,45}}', '2020-07-03T12:32:45Z'],
  ['{sat,{16,0,0}}', '2026-11-07T21:00:00Z'],
  [new Date('2030-01-01Z'), '2030-01-01T00:00:00Z'],
])('applyAt(%j) runs once, and at once if that has passed', async (when, expected) => {
  const { quartz, clock, times, note } = await scheduled('2026-11-01T15:00:00Z');
  const job = await quartz.applyAt(when, note, { zone: 'America/New_York' });
  expect(iso(job.info().nextRun)).toBe(expected);
  const wait = Math.max(0, Date.parse(expected) - clock.now());
  await clock.stall(wait);
  expect([times, job.info().state, await quartz.jobs()]).toEqual([[iso(clock.now())], 'finished', []]);
});

test('bad input is refused, and harms no job', async () => {
  const { quartz, note } = await scheduled('2026-01-01T12:00Z');
  await quartz.applyAfter(1, note, { name: 'one' });
  const refusals = [
    ['bad_spec', quartz.schedule('0 0 1 13 *', note)],
    ['bad_spec', quartz.schedule('@daily', note, { zone: 'Mars/Olympus' })],
    ['badarg', quartz.applyInterval(0, note)],
    ['badarg', quartz.applyAfter(NaN, note)],
    ['badarg', quartz.applyAfter(1, 'note')],
    ['badarg', quartz.applyAfter(1, note, { overlaps: 'skip' })],
    ['badarg', quartz.applyAt('2026-02-30T00:00', note)],
    ['in_the_past', quartz.applyAt('09:00', note, { missed: 'skip' })],
    ['unforeseeable_future', quartz.schedule({ year: 2020 }, note)],
    ['unforeseeable_future', quartz.schedule('@daily', note, { end: '2026-01-01T13:00Z' })],
    ['already_started', quartz.applyAfter(1, note, { name: 'one' })],
    ['not_found', quartz.pause('two')],
  ];
  expect(await Promise.all(refusals.map(([, promise]) => code(promise)))).toEqual(refusals.map(([name]) => name));
  expect(await quartz.jobs()).toHaveLength(1);
});

test.each([
  ['allow', [10, 20, 30, 40, 50, 60], 3],
  ['skip', [10, 40], 1],
  ['queue', [10, 35, 60], 1],
  ['replace', [10, 20, 30, 40, 50, 60], 1],
])('overlap: %s', async (overlap, starts, running) => {
  const { quartz, clock, elapsed, lasting } = await scheduled();
  const job = await quartz.applyInterval(10, lasting(25), { overlap });
  await clock.advance(61);
  expect([elapsed, job.info()]).toMatchObject([starts, { running, failures: 0 }]);
});

test.each([
  ['once', [1, 4]],
  ['skip', [4]],
  ['all', [1, 2, 3, 4]],
])('missed: %s', async (missed, minutes) => {
  const { quartz, clock } = await scheduled();
  const [wall, steady] = [[], []];
  await quartz.schedule('* * * * *', (run) => wall.push(run.scheduledAt.getUTCMinutes()), { missed });
  await quartz.applyInterval(60_000, (run) => steady.push(run.scheduledAt.getUTCMinutes()), { missed });
  await clock.stall(210_000);
  await clock.advance(30_000);
  expect([wall, steady]).toEqual([minutes, minutes]);
});

test('catching up on every missed run stops at 1,000', async () => {
  const { quartz, clock, times, note } = await scheduled();
  await quartz.applyInterval(1000, note, { missed: 'all' });
  await clock.stall(86_400_000);
  expect(times).toHaveLength(1000);
});

test('a clock that is set back repeats no run, and does not move an interval', async () => {
  const { quartz, clock, times, note } = await scheduled();
  await quartz.schedule('* * * * *', note);
  const steady = await quartz.applyInterval(60_000, () => {});
  await clock.advance(120_000);
  clock.setSystemTime('2026-01-01T00:00Z');
  await clock.advance(180_000);
  expect([times.map((time) => time.slice(14, 16)), steady.info().runs]).toEqual([['01', '02', '03'], 5]);
});

test('jitter delays each run within its bound, and loses none', async () => {
  const { quartz, clock, elapsed, note } = await scheduled();
  await quartz.applyInterval(1000, note, { jitter: 900, missed: 'skip', grace: 0, maxRuns: 50 });
  await clock.advance(60_000);
  const delays = elapsed.map((time, index) => time - (index + 1) * 1000);
  expect(delays.filter((delay) => delay >= 0 && delay < 900)).toHaveLength(50);
  expect(new Set(delays).size).toBeGreaterThan(10);
});

test('start and end are both included', async () => {
  const { quartz, clock, elapsed, note } = await scheduled();
  const bounds = { start: clock.now() + 3000, end: clock.now() + 5000 };
  await quartz.schedule('* * * * * *', note, bounds);
  await quartz.applyInterval(2000, note, bounds);
  await clock.runAll();
  expect(elapsed).toEqual([3000, 3000, 4000, 5000, 5000]);
});

test('a job that throws or hangs keeps its schedule, and a timeout aborts its signal', async () => {
  const { quartz, clock, elapsed, note } = await scheduled();
  const signals = [];
  const hang = ({ signal }) => new Promise(() => signals.push(signal));
  await quartz.applyInterval(10, () => Promise.reject(new Error('boom')));
  await quartz.applyInterval(10, hang, { timeout: 15 });
  await quartz.applyInterval(10, note);
  await clock.advance(30);
  expect([elapsed, signals.map(({ aborted }) => aborted)]).toEqual([
    [10, 20, 30],
    [true, false, false],
  ]);
  expect(await quartz.jobs()).toMatchObject([
    { runs: 3, failures: 3, lastError: { message: 'boom' } },
    { runs: 3, running: 2, lastError: { code: 'timeout' } },
    { runs: 3, failures: 0 },
  ]);
  await quartz.stop();
  expect(signals.every(({ aborted }) => aborted)).toBe(true);
});

test('a job is paused, run now, resumed, listed and shown', async () => {
  const { quartz, runtime, clock, elapsed, note } = await scheduled();
  await quartz.applyInterval(1000, note, { name: 'tick' });
  await api.pause('tick', { runtime });
  await clock.advance(2500);
  expect(await api.runNow('tick', { scheduler: quartz })).toBe(true);
  await api.resume((await quartz.jobs())[0], { runtime });
  await clock.advance(1000);
  expect(elapsed).toEqual([2500, 3000]);
  const [next, last] = ['2026-01-01T00:00:04.000Z', '2026-01-01T00:00:03.000Z'];
  expect(await quartz.jobs()).toMatchObject([{ nextRun: new Date(next), lastRun: new Date(last) }]);
  expect(readStatuses({ runtime })).toMatchObject([
    { title: 'quartz', values: { jobs: 1 }, rows: [{ job: 'tick', schedule: 'Every 1000 ms', next, last, runs: 2 }] },
  ]);
});

test('a message is sent in place of a call, until a signal cancels the job', async () => {
  const { quartz, runtime, clock } = await scheduled();
  const controller = new AbortController();
  const job = await quartz.applyInterval(10, { to: 'late', message: 'tick' }, { signal: controller.signal });
  await clock.advance(10);
  const probe = createProbe({ runtime, name: 'late' });
  await clock.advance(20);
  controller.abort();
  await clock.advance(20);
  expect([await probe.flush(), job.info()]).toMatchObject([['tick', 'tick'], { failures: 1, state: 'cancelled' }]);
});

test('100,000 jobs use one timer, and none uses none', async () => {
  const { quartz, runtime, note } = await scheduled();
  for (let n = 0; n < 100_000; n++) await quartz.applyAfter(1e6 - n, note);
  await settle();
  expect(runtimeInfo({ runtime }).timers).toBe(1);
  expect([await quartz.cancelAll(), runtimeInfo({ runtime }).timers]).toEqual([100_000, 0]);
});

test('on the real clock, Node stays up for a job and no longer, and a long wait gives no warning', async () => {
  const { stdout, stderr, exitCode } = await runScript(`
    import { applyAfter } from 'whitebeam/quartz';
    const far = await applyAfter(2 ** 32, () => console.log('too soon'));
    await applyAfter(20, () => setTimeout(() => far.cancel().then(console.log), 20));
  `);
  expect([stdout, stderr, exitCode]).toEqual(['true\n', '', 0]);
});
