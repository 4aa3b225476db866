import { once } from 'node:events';
import { createServer } from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import { expect, onTestFinished, test } from 'vitest';
import { createRuntime, defineIsolate, exited, getAlarms, isAlive, spawn, watchAlarms } from 'whitebeam';
import * as lc from 'whitebeam/loadctl';
import { defineProgram } from 'whitebeam/valeo';
import { Utilization } from '#dist/apps/loadctl/runq/utilization.js';
import { runScript } from '../../support/index.js';
import { burn, setUp } from './helpers.js';

async function real(config = {}) {
  const runtime = createRuntime({ logger: false });
  onTestFinished(() => runtime.stop());
  await lc.start({ memoryEnabled: false, ...config }, { runtime });
  return { runtime };
}

function hog(priority, where) {
  return spawn(async (self) => {
    lc.join(self, priority);
    for (; ; await self.sleep(0)) burn(5);
  }, where);
}

test('real load: busy low priorities die, a high one lives, and the alarm comes and goes', async () => {
  const where = await real();
  const heard = [];
  const high = spawn(async (self) => {
    lc.join(self, 3);
    watchAlarms(self);
    for await (const { action, alarm } of self) heard.push(`${alarm.id} ${action}`);
  }, where);
  const low = Array.from({ length: 60 }, (_, index) => hog(index % 3, where));
  expect(await Promise.all(low.map((pid) => exited(pid)))).toEqual(low.map(() => 'killed'));
  await expect.poll(() => heard.slice(0, 2)).toEqual(['lc_runq_alarm set', 'lc_runq_alarm cleared']);
  expect([isAlive(high), lc.status(where).kills]).toEqual([true, 60]);
});

test.each([
  ['a long run queue', 40, { maxUtilization: 1 }, ({ wait }) => wait > 50],
  ['saturation after idleness', 1, { maxWait: Infinity }, ({ utilization }) => utilization > 0.98],
])('real load: %s is an overload with no timer lag', async (_, count, config, isCause) => {
  const where = await real({ ...config, maxLag: Infinity });
  await sleep(300);
  for (let n = 0; n < count; n++) hog(3, where);
  await expect.poll(() => lc.isOverloaded(where)).toBe(true);
  expect(getAlarms(where)[0].description).toSatisfy(isCause);
});

test('hours of idleness do not dilute a burst', () => {
  let now = 0;
  const utilization = new Utilization({ monotonic: () => now });
  now += 7_200_000;
  expect(utilization.read()).toBeLessThan(0.01);
  burn(25);
  now += 20;
  expect(utilization.read()).toBe(1);
});

test("a killed member's request aborts and its program ends", async () => {
  const { where, overload } = await setUp();
  const server = createServer().listen(0, '127.0.0.1');
  onTestFinished(() => void server.close());
  await once(server, 'listening');
  let program;
  spawn(async (self) => {
    lc.join(self, 1);
    program = await defineProgram().startLink(self, { command: 'sleep', args: ['60'] });
    await self.wait(fetch(`http://127.0.0.1:${server.address().port}/`, { signal: self.signal }));
  }, where);
  const [, response] = await once(server, 'request');
  const [closed, { osPid }] = [once(response, 'close'), program];
  expect(isRunning(osPid)).toBe(true);
  await overload();
  await closed;
  await expect.poll(() => isRunning(osPid)).toBe(false);
});

test("a killed member's isolated thread stops in the middle of a loop", async () => {
  const where = await real();
  const counter = new BigInt64Array(new SharedArrayBuffer(8));
  const isolate = await defineIsolate(new URL('./fixtures/spin.js', import.meta.url)).start(counter, where);
  await expect.poll(() => Atomics.load(counter, 0)).toBeGreaterThan(0n);
  lc.join(isolate, 1, where);
  hog(2, where);
  expect(await exited(isolate)).toBe('killed');
  const last = Atomics.load(counter, 0);
  await sleep(50);
  expect(Atomics.load(counter, 0)).toBe(last);
});

test('first use starts it; a waiter keeps Node alive, and sampling does not', async () => {
  const { stdout, exitCode } = await runScript(`
    import { setTimeout as sleep } from 'node:timers/promises';
    import { isOverloaded, maydelay, putConfig } from 'whitebeam/loadctl';
    isOverloaded();
    putConfig({ interval: 5, busyInterval: 5, readLoad: () => ({ lag: 99 }) });
    while (!isOverloaded()) await sleep(1);
    putConfig({ interval: 5, busyInterval: 5 });
    console.log(await maydelay());`);
  expect([stdout, exitCode]).toEqual(['ok\n', 0]);
});

function isRunning(osPid) {
  try {
    return process.kill(osPid, 0);
  } catch {
    return false;
  }
}
