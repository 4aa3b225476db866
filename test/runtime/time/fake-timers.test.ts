import { afterEach, expect, test, vi } from 'vitest';
import {
  createRuntime,
  defineServer,
  defineSupervisor,
  exit,
  noreply,
  reply,
  runtimeInfo,
  sendAfter,
  sendInterval,
  whereis,
} from 'whitebeam';
import { createVirtualClock, settle } from 'whitebeam/testing';
import { runScript } from '../../support/index.js';

afterEach(() => void (vi.restoreAllMocks(), vi.useRealTimers()));

const Inbox = defineServer({
  init: () => [],
  handleInfo: (message, seen) => noreply([...seen, message]),
  handleCall: { seen: (_, seen) => reply(seen, seen), ignore: (_, seen) => noreply(seen) },
});

test.each([[undefined], [['setTimeout', 'clearTimeout']]])(
  'a timer and a timeout fire on the dot when fake timers (%s) are advanced in the same turn',
  async (toFake) => {
    await using runtime = createRuntime();
    const inbox = await Inbox.start(undefined, { runtime });
    await inbox.call('seen');
    vi.useFakeTimers(toFake && { toFake });
    sendAfter(60_000, inbox, 'late', { runtime });
    sendAfter(2 ** 32, inbox, 'far', { runtime });
    const ignored = inbox.call('ignore').catch((error) => error.code);
    vi.advanceTimersByTime(59_999);
    expect([await ignored, await inbox.call('seen')]).toEqual(['timeout', []]);
    vi.advanceTimersByTime(1);
    expect(await inbox.call('seen')).toEqual(['late']);
    vi.advanceTimersByTime(2 ** 31);
    expect(await inbox.call('seen')).toEqual(['late']);
    vi.runAllTimers();
    expect(await inbox.call('seen')).toEqual(['late', 'far']);
  },
);

test('an interval repeats, and what is cancelled or answered leaves no fake timer', async () => {
  vi.useFakeTimers();
  await using runtime = createRuntime();
  const inbox = await Inbox.start(undefined, { runtime });
  const interval = sendInterval(1000, inbox, 'tick', { runtime });
  vi.advanceTimersByTime(3400);
  expect(await inbox.call('seen')).toHaveLength(3);
  expect(runtimeInfo({ runtime }).timers).toBe(1);
  expect([interval.cancel(), vi.getTimerCount()]).toEqual([600, 0]);
});

test('a process that is slow in real time misses none of its chained timers', async () => {
  vi.useFakeTimers();
  await using runtime = createRuntime();
  const server = await defineServer({
    init: (_, self) => (self.sendAfter(100, self, 'work'), 0),
    handleInfo(message, rounds, self) {
      if (message === 'rest') return (self.sendAfter(100, self, 'work'), noreply(rounds + 1));
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 6);
      return (self.send(self, 'rest'), noreply(rounds));
    },
    handleCall: { rounds: (_, rounds) => reply(rounds, rounds) },
  }).start(undefined, { runtime });
  await vi.advanceTimersByTimeAsync(500);
  expect(await server.call('rounds')).toBe(5);
});

test("a supervisor's period passes in fake time", async () => {
  vi.useFakeTimers();
  await using runtime = createRuntime({ logger: false });
  const children = [Inbox.child(undefined, { name: 'inbox' })];
  await defineSupervisor({ intensity: 1, period: 5000, children }).start(undefined, { runtime });
  for (let round = 0; round < 3; round++) {
    exit('inbox', 'kill', { runtime });
    await settle();
    vi.advanceTimersByTime(6000);
  }
  expect(whereis('inbox', { runtime })).toBeDefined();
});

test('earlier timers and other clocks are not moved, and afterwards real time goes on without going back', async () => {
  await using runtime = createRuntime();
  await using virtual = createRuntime({ clock: createVirtualClock() });
  const inbox = await Inbox.start(undefined, { runtime });
  sendAfter(600_000, inbox, 'earlier', { runtime });
  vi.useFakeTimers();
  const elsewhere = await Inbox.start(undefined, { runtime: virtual });
  sendAfter(10, elsewhere, 'virtual');
  runtime.clock.monotonic();
  vi.advanceTimersByTime(3_600_000);
  const then = runtime.clock.monotonic();
  vi.useRealTimers();
  expect(runtime.clock.monotonic()).toBeGreaterThanOrEqual(then);
  vi.spyOn(globalThis, 'setTimeout');
  sendAfter(1, inbox, 'real', { runtime });
  await expect.poll(() => inbox.call('seen')).toEqual(['real']);
  expect(await elsewhere.call('seen')).toEqual([]);
});

test.each(['undefined', "{ apis: ['setTimeout'] }"])('node:test moves timers with the options %s', async (options) => {
  const { stdout, stderr } = await runScript(`
    import { mock } from 'node:test';
    import { sendAfter, sendInterval, spawn } from 'whitebeam';
    import { settle } from 'whitebeam/testing';
    for (let round = 0; round < 2; round++) {
      mock.timers.enable(${options});
      const seen = [];
      const pid = spawn(async (self) => { for await (const message of self) seen.push(message); });
      sendAfter(2500, pid, 'once');
      const interval = sendInterval(1000, pid, 'tick');
      for (const step of ${options === 'undefined' ? '[3000]' : '[1000, 1000, 500, 500]'}) mock.timers.tick(step);
      await settle();
      console.log(seen.sort().join());
      interval.cancel();
      mock.timers.reset();
    }`);
  expect(stdout, stderr).toBe('once,tick,tick,tick\n'.repeat(2));
});

test('node:test may mock timers before the package is loaded, and real ones work afterwards', async () => {
  const { stdout, stderr } = await runScript(`
    import { mock } from 'node:test';
    mock.timers.enable();
    const { sendAfter, spawn } = await import('whitebeam');
    const { settle } = await import('whitebeam/testing');
    const pid = spawn(async (self) => { for await (const message of self) console.log(message); });
    sendAfter(600_000, pid, 'fake');
    mock.timers.tick(600_000);
    await settle();
    mock.timers.reset();
    sendAfter(1, pid, 'real');`);
  expect(stdout, stderr).toBe('fake\nreal\n');
});
