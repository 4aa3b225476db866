import { expect, test } from 'vitest';
import {
  defineAgent,
  definePool,
  defineServer,
  defineTaskSupervisor,
  exit,
  exited,
  isAlive,
  reply,
  runtimeInfo,
  Task,
} from 'whitebeam';
import { settle } from 'whitebeam/testing';
import { failure, idle, testRuntime } from '../support/index.js';

const after = (delay, value) => (self) => self.sleep(delay).then(() => value);

test('await gives the result or kills a late task; yield leaves it running', async () => {
  const { self, clock } = testRuntime();
  const [quick, slow] = [Task.async(self, after(100, 'quick')), Task.async(self, after(9000, 'slow'))];
  const outcomes = Promise.all([quick.yield(50), quick.await(), failure(slow.await())]);
  await clock.advance(5000);
  expect(await outcomes).toMatchObject([undefined, 'quick', { code: 'timeout' }]);
  expect([await quick.shutdown(), await exited(slow)]).toEqual([{ type: 'ok', value: 'quick' }, 'killed']);
});

test('a linked task and its owner end together, but a shutdown spares the owner', async () => {
  const { self, here } = testRuntime();
  expect(await exited(self.spawn((me) => Task.async(me, () => Promise.reject('boom')).await()))).toBe('boom');
  expect(await exited(self.spawn((me) => Task.async(me, idle).shutdown()))).toBe('normal');
  let orphan;
  await exited(self.spawn((me) => void (orphan = Task.async(me, idle))));
  expect(await exited(orphan)).toBe('shutdown');
  expect(await failure(Task.start(() => Promise.reject('alone'), here).await())).toMatchObject({
    code: 'exited',
    cause: 'alone',
  });
});

test('a task supervisor runs tasks with and without a link, and ends them when it stops', async () => {
  const { self, here } = testRuntime();
  const tasks = await defineTaskSupervisor().start(undefined, here);
  expect(await (await tasks.async(self, () => 1)).await()).toBe(1);
  expect(await (await tasks.asyncNolink(() => Promise.reject('boom'))).yield()).toEqual({
    type: 'exit',
    reason: 'boom',
  });
  expect(await exited(self.spawn((me) => tasks.async(me, () => Promise.reject('boom')).then(() => idle(me))))).toBe(
    'boom',
  );
  const lasting = await tasks.asyncNolink(idle);
  await tasks.stop();
  expect(isAlive(lasting)).toBe(false);
});

async function collect(results) {
  const all = [];
  for await (const result of results) all.push(result);
  return all;
}

test.each([
  [true, [30, 10, 5, 1]],
  [false, [10, 5, 1, 30]],
])('map with ordered %s keeps to its concurrency', async (ordered, expected) => {
  const { here, clock } = testRuntime();
  let [active, most] = [0, 0];
  const work = async (delay, self) => ((most = Math.max(most, ++active)), await self.sleep(delay), active--, delay);
  const results = collect(Task.map([30, 10, 5, 1], work, { ...here, concurrency: 2, ordered }));
  await clock.advance(100);
  expect([await results, most]).toEqual([expected, 2]);
});

test('map reads an endless source lazily, and a break, a failure or an abort leaves nothing running', async () => {
  const { here, clock } = testRuntime();
  let closed = 0;
  async function* naturals() {
    try {
      for (let n = 0; ; n++) yield n;
    } finally {
      closed++;
    }
  }
  const options = { ...here, concurrency: 3 };
  for await (const n of Task.map(naturals(), (n, self) => (n < 2 ? n : idle(self)), options)) if (n === 1) break;
  expect(
    await failure(collect(Task.map(naturals(), (n, self) => (n ? idle(self) : Promise.reject('boom')), options))),
  ).toBe('boom');
  const controller = new AbortController();
  const aborted = failure(
    collect(Task.map(naturals(), (_, self) => idle(self), { ...options, signal: controller.signal })),
  );
  await settle();
  controller.abort('enough');
  expect([await aborted, closed, runtimeInfo(here).processes]).toEqual(['enough', 3, 1]);
  const settled = collect(Task.mapSettled([1, 99], (delay, self) => self.sleep(delay), { ...options, timeout: 50 }));
  await clock.advance(50);
  expect(await settled).toMatchObject([
    { type: 'ok', item: 1 },
    { type: 'exit', item: 99, reason: { code: 'timeout' } },
  ]);
});

test('an agent keeps a state', async () => {
  const agent = await defineAgent((from) => from).start(1, testRuntime().here);
  agent.cast((n) => n + 1);
  await agent.update(async (n) => n * 10);
  expect(await agent.getAndUpdate((n) => [n, 0])).toBe(20);
  expect((await failure(agent.update(5))).code).toBe('badarg');
  expect([await agent.get(), await agent.get(String)]).toEqual([0, '0']);
});

const Worker = defineServer({ handleCall: { who: (_, state, self) => reply(self.pid, state) } });

test("a pool's checkout ends with its borrower, and waiters are served in order up to a limit", async () => {
  const { self, here, clock } = testRuntime();
  const pool = await definePool({ worker: Worker.child(), size: 1, maxWaiting: 3 }).start(undefined, here);
  const holder = self.spawn((me) => pool.checkout(me).then(() => idle(me)));
  await settle();
  const served = [];
  const impatient = failure(pool.checkout(self, { timeout: 10 }));
  const waiters = ['a', 'b'].map((id) =>
    pool.transaction(async (worker) => served.push([id, await worker.call('who')])),
  );
  expect((await failure(pool.checkout(self))).code).toBe('full');
  await clock.advance(10);
  expect([(await impatient).code, await pool.status()]).toEqual(['timeout', { idle: 0, busy: 1, waiting: 2 }]);
  exit(holder, 'kill');
  await Promise.all(waiters);
  expect(served.map(([id]) => id)).toEqual(['a', 'b']);
  expect(await pool.status()).toEqual({ idle: 1, busy: 0, waiting: 0 });
});

test('a pool replaces a dead worker, and takes its workers with it', async () => {
  const { self, here } = testRuntime();
  const pool = await definePool({ worker: Worker.child(), size: 2 }).start(undefined, here);
  const lease = await pool.checkout(self);
  exit(lease.worker, 'kill');
  lease.checkin();
  const leases = [await pool.checkout(self), await pool.checkout(self)];
  expect(leases.map(({ worker }) => isAlive(worker))).toEqual([true, true]);
  exit(pool, 'kill');
  await exited(pool);
  expect(runtimeInfo(here).processes).toBe(1);
});

test('a pool replaces a worker that is stuck in a call which its borrower gave up', async () => {
  const { here, clock } = testRuntime();
  const pool = await definePool({ worker: defineAgent(() => 'fresh').child(), size: 1 }).start(undefined, here);
  const stuck = failure(pool.transaction((worker) => worker.update(() => new Promise(() => {}), { timeout: 100 })));
  await clock.advance(100);
  expect((await stuck).code).toBe('timeout');
  const next = pool.transaction((worker) => worker.get((state) => state));
  await clock.advance(2000);
  expect(await next).toBe('fresh');
});
