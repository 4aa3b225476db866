import { expect, test } from 'vitest';
import { defineServer, defineSupervisor, exit, spawn } from 'whitebeam';
import { settle } from 'whitebeam/testing';
import { iso, scheduled } from './helpers.js';

test('a pause holds queued runs, though not runNow, and resume lets them go', async () => {
  const { quartz, clock, elapsed, lasting } = await scheduled();
  const job = await quartz.applyInterval(10, lasting(100), { overlap: 'queue', maxRuns: 3 });
  await clock.advance(50);
  await job.pause();
  await clock.advance(250);
  expect([elapsed, job.info().state]).toEqual([[10], 'paused']);
  await job.runNow();
  await clock.advance(200);
  await job.resume();
  await clock.advance(500);
  expect([elapsed, job.info().state, await quartz.jobs()]).toEqual([[10, 300, 500, 600], 'finished', []]);
});

test('a cancel drops queued runs, and frees the name of a job whose last run is going', async () => {
  const { quartz, clock, elapsed, lasting } = await scheduled();
  await quartz.applyInterval(10, lasting(100), { name: 'job', overlap: 'queue', maxRuns: 3 });
  await clock.advance(50);
  expect(await quartz.cancel('job')).toBe(true);
  await quartz.applyAfter(10, lasting(100), { name: 'job' });
  await clock.advance(20);
  expect(await quartz.cancel('job')).toBe(false);
  const heir = await quartz.applyAfter(1000, lasting(1), { name: 'job' });
  await clock.advance(500);
  expect([elapsed, await quartz.jobs()]).toMatchObject([[10, 60], [{ id: heir.id }]]);
});

async function replacing(cleanUp) {
  const world = await scheduled();
  const action = (run) => {
    run.self.defer(() => new Promise((resolve) => void world.clock.wake(cleanUp, resolve, false)));
    return world.lasting(1e6)(run);
  };
  return { ...world, job: await world.quartz.applyInterval(1000, action, { overlap: 'replace' }) };
}

test.each([
  [30, [1000, 2030, 3030, 4030, 5030, 6030, 7030]],
  [2500, [1000, 4500, 7500]],
  [1e9, [1000, 7000]],
])('replace waits for a clean-up of %i ms, up to five seconds', async (cleanUp, starts) => {
  const { clock, elapsed, job } = await replacing(cleanUp);
  await clock.advance(7600);
  expect([elapsed, job.info().failures]).toEqual([starts, 0]);
  await job.cancel();
  await clock.stall(1e9);
  await clock.runAll();
});

test.each(['pause', 'cancel'])('%s holds for a run that waits to replace another', async (verb) => {
  const { clock, elapsed, job } = await replacing(30);
  await clock.advance(2010);
  await job[verb]();
  await clock.advance(10_000);
  expect(elapsed).toEqual([1000]);
});

test('a job ends with the pid that it sends to, but outlasts the holder of a name', async () => {
  const { quartz, runtime, clock } = await scheduled();
  const Idle = defineServer({ handleInfo: () => undefined });
  await defineSupervisor({ children: [Idle.child(undefined, { name: 'idle' })] }).start(undefined, { runtime });
  const named = Idle.named('idle', { runtime });
  const unnamed = await Idle.start(undefined, { runtime });
  const gone = spawn(() => {}, { runtime });
  await settle();
  const recipients = { pid: named.pid, handle: unnamed, gone, name: 'idle', named };
  for (const [name, to] of Object.entries(recipients)) await quartz.applyInterval(1e6, { to, message: 1 }, { name });
  exit(named, 'kill');
  await unnamed.stop();
  await clock.advance(1);
  expect((await quartz.jobs()).map(({ name }) => name)).toEqual(['name', 'named']);
});

test.each([
  ['2026-03-08', '2026-03-09T03:00:00Z'],
  ['20260308', '2026-03-09T03:00:00Z'],
  ['2026-W10', '2026-03-09T03:00:00Z'],
  ['2026-03', '2026-04-01T03:00:00Z'],
  ['2026-03-08T00:00', '2026-03-08T04:00:00Z'],
])('with the end %s, the last run at 23:00 in New York is at %s', async (end, last) => {
  const { quartz, clock, note } = await scheduled('2026-03-07T00:00Z');
  const job = await quartz.schedule('CRON_TZ=America/New_York 0 23 * * *', note, { end });
  while (job.info().nextRun) await clock.stall(job.info().nextRun - clock.now());
  expect([iso(job.info().lastRun), job.info().zone]).toEqual([last, 'America/New_York']);
});
