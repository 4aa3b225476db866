import { describe, expect, test } from 'vitest';
import { createLimiter } from 'whitebeam/loadctl';
import { arrivals, random, serve, serveByPool, simulatedThread, summarize } from './simulation.js';

const SHAPES = [
  ['a turn takes all that waits', {}],
  ['a turn takes one', { perTurn: 1 }],
  ['the work comes after an await', { isDeferred: true }],
];
const refused = (requests) => requests.filter(({ admitted }) => !admitted);

describe.each(SHAPES)('when %s', (_, shape) => {
  test('pauses at 20 to 60% load kill nothing, and refuse nothing once the backlog is gone', async () => {
    const [thread, cost, stretch] = [await simulatedThread(), 5, 8000];
    const loadAt = (time) => [0.2, 0.4, 0.6][Math.floor(time / stretch) % 3];
    let [pauses, caughtUpAt] = [0, 0];
    const describe = (_, due) => {
      if (due < pauses * stretch) return { cost, isCatchingUp: due <= caughtUpAt };
      const pause = [100, 2000, 300, 1000][pauses++ % 4];
      caughtUpAt = due + pause / (1 - loadAt(due));
      return { pause: true, cost: pause };
    };
    const requests = arrivals(12 * stretch, (time) => loadAt(time) / cost, describe);
    await serve(thread, requests, shape);
    expect([thread.kills(), refused(requests).filter(({ isCatchingUp }) => !isCatchingUp)]).toEqual([0, []]);
  });

  test.each([
    ['equal', [2, 2, 2, 2, 2, 2, 2, 2, 2, 2]],
    ['mixed', [0.5, 0.5, 8, 0.5, 0.5, 0.5, 4, 0.5, 1, 4]],
  ])('three times the capacity, at %s costs, keeps goodput and the higher priority', async (_, costs) => {
    const thread = await simulatedThread();
    const describe = (index) => ({ priority: index % 10 === 0 ? 1 : 0, cost: costs[index % 10] });
    const requests = arrivals(8000, (time) => (time < 5000 ? 1.5 : 0.25), describe);
    await serve(thread, requests, shape);
    const overload = requests.filter(({ due }) => due < 5000);
    expect(summarize(overload).work / 5000).toBeGreaterThan(0.95);
    expect(summarize(overload.filter(({ priority }) => priority === 1)).served).toBeGreaterThan(0.99);
    expect(refused(requests.filter(({ due }) => due > 6000))).toEqual([]);
  });
});

test('bursts of costly requests at 60% load are no overload', async () => {
  const thread = await simulatedThread();
  const requests = arrivals(
    120_000,
    () => 0.6 / 40,
    () => ({ cost: 40 }),
  );
  await serve(thread, requests);
  expect([thread.kills(), refused(requests)]).toEqual([0, []]);
});

test.each([1, 10])('background work in slices of %d ms costs no request its place', async (background) => {
  const thread = await simulatedThread();
  const requests = arrivals(
    5000,
    () => 0.2,
    () => ({ cost: 2 }),
  );
  await serve(thread, requests, { background });
  expect([thread.kills(), refused(requests)]).toEqual([0, []]);
});

describe('a limiter', () => {
  async function run(workers, rateAt, costAt) {
    const [thread, next] = [await simulatedThread(), random(3)];
    const describe = (index, due) => ({ priority: index % 10 ? 0 : 1, cost: costAt(due, next) * (0.5 + next()) });
    const requests = arrivals(12_000, rateAt, describe);
    await serveByPool(thread, requests, createLimiter(thread.where), workers);
    return { requests, late: requests.filter(({ due }) => due > 8000) };
  }

  test.each([
    ['three times too much', 4, () => 0.6, () => 20],
    ['a tenth too much', 4, () => 0.22, () => 20],
    ['a dependency that slows down', 10, () => 0.2, (time) => (time < 3000 ? 20 : 100)],
  ])('keeps a pool full and its queue short under %s', async (_, workers, rateAt, costAt) => {
    const { late } = await run(workers, rateAt, costAt);
    expect(summarize(late).work / 4000 / workers).toBeGreaterThan(0.95);
    expect(summarize(late.filter(({ priority }) => priority === 1)).served).toBe(1);
  });

  test('does not take the queue from before its limit for the usual latency', async () => {
    const { late } = await run(
      1,
      (time) => (time < 1000 ? 0.03 : 0.3),
      (time) => (time < 1250 ? 10 : 20),
    );
    expect(summarize(late).p99).toBeLessThan(400);
  });

  test('lets go when the overload ends', async () => {
    const { requests, late } = await run(
      4,
      (time) => (time < 6000 ? 0.6 : 0.1),
      () => 20,
    );
    expect([refused(requests).length > 0, refused(late)]).toEqual([true, []]);
  });

  test.each([
    ['a dependency slows down', () => 0.2, (time) => (time < 3000 ? 20 : 400)],
    ['traffic leaps', (time) => (time < 5000 ? 0.02 : 0.5), (_, next) => -300 * Math.log(next())],
    [
      'slow requests come in bursts',
      (time) => (time % 3000 < 1500 ? 0.02 : 0.5),
      (_, next) => (next() < 0.3 ? 600 : 5),
    ],
  ])('refuses nothing when %s and nothing queues', async (_, rateAt, costAt) => {
    expect(refused((await run(1000, rateAt, costAt)).requests)).toEqual([]);
  });

  test('counts a release once, and forgets a place that is never released', async () => {
    const thread = await simulatedThread();
    const limiter = createLimiter(thread.where);
    const [release] = [limiter.acquire(), limiter.acquire()];
    release();
    release();
    expect([limiter.inFlight, limiter.limit]).toEqual([1, Infinity]);
    await thread.idleUntil(5000);
    limiter.acquire()();
    expect(limiter.inFlight).toBe(0);
    expect(() => limiter.acquire(-1)).toThrow(/priority must be/);
  });
});
