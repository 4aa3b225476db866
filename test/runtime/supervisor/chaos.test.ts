import { EventEmitter } from 'node:events';
import fc from 'fast-check';
import { expect, test } from 'vitest';
import {
  createRuntime,
  defineIsolate,
  defineServer,
  defineStateMachine,
  defineSupervisor,
  exit,
  exited,
} from 'whitebeam';
import { isAlive, keepState, nextState, pg, registered, reply, runtimeInfo, subscribe } from 'whitebeam';
import { createVirtualClock } from 'whitebeam/testing';

const emitter = new EventEmitter().setMaxListeners(0);
const equip = (self) => {
  subscribe(self, emitter, 'event');
  pg.join('workers', self);
  self.setTimer(1e9, () => {});
};
const Slow = defineServer({
  init: async (trapExit, self) => (equip(self), (self.trapExit = trapExit), self.sleep(2)),
  handleCall: { echo: async (n, state, self) => (await self.sleep(n % 5), reply(n, state)) },
  terminate: (_, __, self) => self.sleep(3),
});
const Machine = defineStateMachine({
  init: (_, self) => (equip(self), nextState('on', 0, { stateTimeout: 1e9 })),
  states: { on: { handleCall: { echo: (n, data) => keepState(data, { reply: n }) } } },
});

/** Three levels of supervisors, with each strategy, over eight workers. */
function treeOf(intensity, extra = []) {
  const supervisor = (name, strategy, children) =>
    defineSupervisor({ strategy, intensity, children }).child(undefined, { name });
  const leaf = (name, strategy) =>
    supervisor(name, strategy, [
      Slow.child(name < 'b', { name: `${name}.slow` }),
      Machine.child(undefined, { name: `${name}.machine` }),
    ]);
  const branch = (name, strategy) =>
    supervisor(name, strategy, [leaf(`${name}1`, 'one_for_all'), leaf(`${name}2`, 'rest_for_one')]);
  return defineSupervisor({ intensity, children: [branch('a', 'one_for_one'), branch('b', 'rest_for_one'), ...extra] });
}

async function storm(steps, intensity, { clock, extra, pause }) {
  const runtime = createRuntime({ clock, logger: false });
  const here = { runtime };
  const root = await Promise.all([treeOf(intensity, extra).start(undefined, here), pause(100)]).then(([tree]) => tree);
  const names = registered(here).sort();
  const workers = names.filter((name) => name.includes('.'));
  const calls = [];
  for (const [n, [callee, victim, wait]] of steps.entries()) {
    const call = Slow.named(workers[callee % workers.length], here).call('echo', n, { timeout: Infinity });
    calls.push(
      call.then(
        (echo) => (echo === n ? 'answered' : 'wrong'),
        (error) => error.code,
      ),
    );
    if (isAlive(names[victim % names.length], here)) exit(names[victim % names.length], 'kill', here);
    await pause(wait);
  }
  const whole = () => !isAlive(root) || registered(here).sort().join() === names.join();
  await expect.poll(async () => (await pause(20), whole()), { interval: 1 }).toBe(true);
  await pause(200);
  for (const outcome of await Promise.all(calls)) expect(['answered', 'exited', 'noproc']).toContain(outcome);
  const survived = isAlive(root);
  if (survived) expect(registered(here).sort()).toEqual(names);
  else expect(await exited(root)).toBe('shutdown');
  await Promise.all([root.stop(), pause(200)]);
  expect([registered(here), pg.whichGroups(here), emitter.eventNames()]).toEqual([[], [], []]);
  expect(runtimeInfo(here)).toMatchObject({ processes: 0, timers: 0 });
  return survived;
}

const stepsOf = (maxLength) => fc.array(fc.tuple(fc.nat(), fc.nat(), fc.nat(6)), { minLength: 20, maxLength });

test('under random kills every call settles, and the tree recovers or escalates and leaves nothing', async () => {
  const outcomes = new Set();
  await fc.assert(
    fc.asyncProperty(stepsOf(60), fc.constantFrom(1, 4, Infinity), async (steps, intensity) => {
      const clock = createVirtualClock();
      const survived = await storm(steps, intensity, { clock, pause: (time) => clock.advance(time) });
      if (intensity === Infinity) expect(survived).toBe(true);
      outcomes.add(survived);
    }),
    { numRuns: 60 },
  );
  expect(outcomes).toEqual(new Set([true, false]));
});

test('the same with isolated workers leaves no thread', async () => {
  const threads = new Set();
  const watch = (worker) => threads.add(worker.once('exit', () => threads.delete(worker)));
  process.on('worker', watch);
  const Isolated = defineIsolate(new URL('../isolate/fixtures/code.js', import.meta.url));
  const extra = ['c.one', 'c.two'].map((name) => Isolated.child(undefined, { name }));
  const pause = (time) => new Promise((resolve) => setTimeout(resolve, time));
  // The last two names are the isolated ones.
  const steps = fc
    .sample(stepsOf(30), 1)[0]
    .map(([callee, victim, wait], n) => [callee, n % 5 ? victim : 14 + (n % 2), 5 * wait]);
  expect(await storm(steps, Infinity, { extra, pause })).toBe(true);
  process.off('worker', watch);
  expect(threads.size).toBe(0);
});
