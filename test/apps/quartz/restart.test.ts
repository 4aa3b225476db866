import fc from 'fast-check';
import { expect, test } from 'vitest';
import { defineAgent, defineDynamicSupervisor, defineSupervisor, exit, isAlive, runtimeInfo } from 'whitebeam';
import { applyAfter, jobs, Scheduler, startLink, stop } from 'whitebeam/quartz';
import { createProbe, settle } from 'whitebeam/testing';
import { scheduled, virtual } from './helpers.js';

const child = () => Scheduler.child({ zone: 'UTC' }, { name: 'cron' });

async function supervised(spec = {}) {
  const world = virtual();
  const { runtime } = world;
  const tree = await defineSupervisor({ intensity: Infinity, children: [child()], ...spec }).start(undefined, {
    runtime,
  });
  const kill = (name = 'cron') => isAlive(name, { runtime }) && exit(name, 'kill', { runtime });
  return { ...world, tree, kill, cron: Scheduler.named('cron', { runtime }) };
}

test('kills at any moment lose no job and fire none twice', async () => {
  const step = fc.record({ wait: fc.nat(1500), ticks: fc.nat(12), killsInRun: fc.boolean() });
  const property = fc.asyncProperty(fc.array(step, { minLength: 5 }), async (steps) => {
    const { cron, clock, kill, runtime } = await supervised();
    const [ticks, begun, ended] = [[], [], []];
    await cron.schedule('* * * * * *', ({ scheduledAt }) => ticks.push(scheduledAt.getUTCSeconds()));
    for (const [index, { wait, ticks, killsInRun }] of steps.entries()) {
      const adding = cron.applyAfter(wait, async ({ self }) => {
        begun.push(index);
        if (killsInRun) kill();
        await self.sleep(700);
        ended.push(index);
      });
      kill();
      for (let tick = 0; tick < ticks; tick++) await null;
      kill();
      await adding;
      await clock.advance(wait);
    }
    await clock.advance(1000);
    expect([begun, ended]).toEqual([[...steps.keys()], [...steps.keys()]]);
    expect(ticks).toEqual(Array.from({ length: Math.floor(clock.monotonic() / 1000) }, (_, n) => n + 1));
    await runtime.stop();
  });
  await fc.assert(property, { numRuns: 50 });
});

test('the default scheduler keeps its jobs and its overlap guard, and can be stopped while it restarts', async () => {
  const { quartz, runtime, clock, elapsed, note, lasting } = await scheduled();
  const job = await quartz.applyInterval(10, lasting(25), { overlap: 'skip' });
  await clock.advance(15);
  exit(quartz, 'kill');
  await applyAfter(1, note, { runtime });
  await clock.advance(30);
  expect(elapsed).toEqual([10, 16, 40]);
  exit(quartz, 'kill');
  await stop({ runtime });
  await settle();
  expect([quartz.pid, job.info()]).toMatchObject([undefined, { state: 'cancelled', running: 0 }]);
  expect(await jobs({ runtime })).toEqual([]);
});

test('what fell due during a backoff is caught up once', async () => {
  const { cron, clock, kill, elapsed, note } = await supervised({ backoff: { initial: 3500, jitter: 0 } });
  await cron.applyInterval(1000, note);
  kill();
  await clock.advance(4000);
  expect(elapsed).toEqual([3500, 4000]);
});

test("jobs outlast a sibling's crash under one_for_all", async () => {
  const children = [defineAgent(() => 0).child(undefined, { name: 'sibling' }), child()];
  const { cron, clock, kill, elapsed, note } = await supervised({ strategy: 'one_for_all', children });
  await cron.applyInterval(10, note);
  const { pid } = cron;
  kill('sibling');
  await clock.advance(20);
  expect([elapsed, cron.pid === pid]).toEqual([[10, 20], false]);
});

test.each(['cron', 'inner'])('jobs outlast a supervisor that makes its specs anew, when %s is killed', async (name) => {
  const Inner = defineSupervisor(() => ({ intensity: 0, children: [child()] }));
  const { cron, clock, kill, elapsed, note } = await supervised({
    children: [Inner.child(undefined, { name: 'inner' })],
  });
  await cron.applyInterval(10, note);
  kill(name);
  await clock.advance(20);
  expect(elapsed).toEqual([10, 20]);
});

test('schedulers with no name keep their own jobs, and a new one inherits none', async () => {
  const { runtime, clock, elapsed, note } = virtual();
  const tree = await defineDynamicSupervisor({ intensity: 9 }).start(undefined, { runtime });
  const spec = Scheduler.child();
  const [first, second] = [await tree.startChild(spec), await tree.startChild(spec)];
  await first.applyInterval(10, note);
  exit(first, 'kill');
  await clock.advance(10);
  expect([elapsed, (await first.jobs()).length, await second.jobs()]).toEqual([[10], 1, []]);

  await (await tree.startChild(child())).applyInterval(10, note);
  await tree.terminateChild('cron');
  expect(await (await tree.startChild(child())).jobs()).toEqual([]);
});

test.each(['stop', 'kill', 'give up'])('the end of the tree by %s ends the runs and the jobs', async (how) => {
  const { runtime, clock, lasting } = virtual();
  const Tree = defineSupervisor({ intensity: 0, children: [child()] });
  const tree = await Tree.start(undefined, { runtime });
  const cron = Scheduler.named('cron', { runtime });
  await cron.applyInterval(10, lasting(1e6));
  await clock.advance(10);
  if (how === 'stop') await tree.stop();
  else exit(how === 'kill' ? tree : cron, 'kill');
  await settle();
  expect(runtimeInfo({ runtime })).toMatchObject({ processes: 0, timers: 0 });
  await expect(cron.jobs()).rejects.toMatchObject({ code: 'noproc' });
  await Tree.start(undefined, { runtime });
  expect(await cron.jobs()).toEqual([]);
});

test('startLink links to its caller', async () => {
  const probe = createProbe({ runtime: virtual().runtime });
  const { pid } = await startLink(probe.self, 'mine');
  exit(pid, 'boom');
  expect(await probe.next()).toEqual({ type: 'EXIT', pid, reason: 'boom' });
});
