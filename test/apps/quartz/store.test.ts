import { expect, test } from 'vitest';
import { createRuntime } from 'whitebeam';
import { openStore } from 'whitebeam/entities';
import { Scheduler } from 'whitebeam/quartz';
import { testRuntime } from '../../support/index.js';

/** Instances on one virtual clock and one store. `runs` has the second for which each run was due. */
async function setUp() {
  const { clock, runtime: first, logs } = testRuntime();
  const store = await openStore('memory:');
  const [runs, epoch] = [[], clock.now()];
  const action = ({ scheduledAt }) => void runs.push((scheduledAt - epoch) / 1000);
  const instance = (own = store) =>
    Scheduler.start({ store: own, zone: 'UTC' }, { runtime: createRuntime({ clock, logger: first.logger }) });
  return { clock, store, runs, action, instance, logs, epoch };
}

const around = (store, wrap) =>
  Object.fromEntries(
    ['lease', 'read', 'commit'].map((name) => [name, (...args) => wrap(name, () => store[name](...args))]),
  );

test('each run of a named job is started by one instance of many, and one with no name by all', async () => {
  const { clock, runs, action, instance } = await setUp();
  let unnamed = 0;
  for (const scheduler of [await instance(), await instance(), await instance()]) {
    await scheduler.schedule('* * * * * *', action, { name: 'tick' });
    await scheduler.schedule('* * * * * *', () => unnamed++);
  }
  await clock.advance(5500);
  expect([runs, unnamed]).toEqual([[1, 2, 3, 4, 5], 15]);
});

test('instances that begin at different times share one interval and its maxRuns', async () => {
  const { clock, runs, action, instance } = await setUp();
  const schedulers = [];
  for (const _ of 'abc') {
    schedulers.push(await instance());
    await schedulers.at(-1).applyInterval(2000, action, { name: 'poll', maxRuns: 4 });
    await clock.advance(700);
  }
  await schedulers[0].stop();
  await clock.advance(20_000);
  expect([runs, await schedulers[1].jobs()]).toEqual([[2, 4, 6, 8], []]);
});

test.each([
  ['once', [10, 20, 60]],
  ['all', [10, 20, 30, 40, 50, 60]],
  ['skip', [10, 60]],
])('with missed: %s, a job catches up across a restart, once for all instances', async (missed, expected) => {
  const { clock, runs, action, instance, epoch } = await setUp();
  const start = async () => {
    const scheduler = await instance();
    return [scheduler, await scheduler.schedule('*/10 * * * * *', action, { name: 'job', missed })];
  };
  const [first] = await start();
  await clock.advance(15_000);
  await first.stop();
  await clock.advance(40_000);
  const [[, job]] = [await start(), await start()];
  expect(job.info().lastRun - epoch).toBe(10_000);
  await clock.advance(1000);
  await start();
  await clock.advance(5000);
  expect(runs).toEqual(expected);
});

test('a time that was missed before the first run is caught up, and a one-off job runs once', async () => {
  const { clock, runs, action, instance, epoch } = await setUp();
  for (const down of [10_000, 1000, 1000]) {
    const scheduler = await instance();
    await scheduler.applyInterval(8000, action, { name: 'interval' });
    await scheduler.applyAt(new Date(epoch + 5000), action, { name: 'once' });
    await clock.advance(100);
    await scheduler.stop();
    await clock.advance(down);
  }
  expect(runs.toSorted()).toEqual([5, 8]);
});

test('while the store is down nothing runs, and a claim whose answer was lost is found again', async () => {
  const { clock, store, runs, action, instance, logs } = await setUp();
  let fault;
  const scheduler = await instance(
    around(store, async (name, run) => {
      if (fault === 'down') throw new Error('refused');
      const result = await run();
      if (fault !== 'lose answer' || name !== 'commit') return result;
      fault = undefined;
      throw new Error('reset');
    }),
  );
  await scheduler.schedule('* * * * * *', action, { name: 'tick', missed: 'all' });
  await clock.advance(1500);
  fault = 'down';
  await clock.advance(3000);
  expect([runs, logs.map(({ event }) => event)]).toEqual([[1], ['store_unavailable']]);
  fault = 'lose answer';
  await clock.advance(1000);
  expect(runs).toEqual([1, 2, 3, 4, 5]);
});

test('a job that is paused or cancelled while it claims a run starts none until it is resumed', async () => {
  const { clock, store, runs, action, instance } = await setUp();
  const slow = (_, run) => new Promise((resolve) => clock.wake(50, resolve)).then(run);
  const scheduler = await instance(around(store, slow));
  const [job] = await Promise.all([scheduler.schedule('* * * * * *', action, { name: 'tick' }), clock.advance(1075)]);
  await job.pause();
  await clock.advance(2000);
  expect(runs).toEqual([]);
  await job.resume();
  await clock.advance(1000);
  await job.cancel();
  await clock.advance(3000);
  expect(runs).toEqual([1]);
});

test('a job whose record is damaged does not run, and the record is left alone', async () => {
  const { clock, store, runs, action, instance, logs } = await setUp();
  const { shards } = await store.lease('quartz:jobs', {
    holder: 'quartz',
    duration: 1,
    note: '',
    release: [],
    take: [0],
  });
  await store.commit('quartz:jobs', shards, [{ key: 'tick', shard: 0, record: '1 {}', receipts: [] }]);
  const job = await (await instance()).schedule('* * * * * *', action, { name: 'tick' });
  await clock.advance(3000);
  await job.cancel();
  expect([runs, await store.read('quartz:jobs', [{ key: 'tick' }])]).toEqual([[], ['1 {}']]);
  expect(logs).toMatchObject([{ event: 'job_unreadable', message: expect.stringContaining('"tick"') }]);
});
