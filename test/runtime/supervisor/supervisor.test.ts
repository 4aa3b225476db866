// The strategies, restart types and requests are held to real OTP by the traces in test/otp. These cover the rest.
import { expect, test } from 'vitest';
import {
  defineDynamicSupervisor,
  defineProcess,
  defineServer,
  defineSupervisor,
  exit,
  exited,
  isAlive,
  whereis,
} from 'whitebeam';
import { settle } from 'whitebeam/testing';
import { failure, idle, testRuntime } from '../../support/index.js';

const Worker = defineServer({ init: (setUp, self) => setUp?.(self) });
const named = (name, options, setUp) => Worker.child(setUp, { name, ...options });

test('a restart gives a new pid under the same name, and watching a crash does not undo it', async () => {
  const { here, self, probe } = testRuntime();
  await defineSupervisor({ children: [named('a'), named('b')] }).start(undefined, here);
  const [a, b] = [whereis('a', here), whereis('b', here)];
  self.monitor(a);
  exit(a, 'boom');
  expect(await probe.flush()).toMatchObject([{ type: 'DOWN', pid: a, reason: 'boom' }]);
  expect([isAlive(a), isAlive('a', here), whereis('b', here)]).toEqual([false, true, b]);
});

test('restarts older than the period do not count', async () => {
  const { here, clock } = testRuntime();
  const tree = await defineSupervisor({ intensity: 1, period: 1000, children: [named('a')] }).start(undefined, here);
  for (const wait of [1001, 1001, 999]) {
    exit('a', 'kill', here);
    await clock.advance(wait);
  }
  expect(isAlive(tree)).toBe(true);
  exit('a', 'kill', here);
  expect(await exited(tree)).toBe('shutdown');
});

test("a child's clean-up ends before its successor starts", async () => {
  const { here, clock } = testRuntime();
  const events = [];
  let release;
  const setUp = (self) => {
    events.push('open');
    self.defer(() => new Promise((resolve) => (release = resolve)).then(() => events.push('closed')));
  };
  await defineSupervisor({ children: [named('a', {}, setUp)] }).start(undefined, here);
  exit('a', 'kill', here);
  await clock.advance(4000);
  release();
  await settle();
  expect(events).toEqual(['open', 'closed', 'open']);
});

test('stop resolves when the clean-up has ended, or its deadline has forced a kill', async () => {
  const { here, clock } = testRuntime();
  const Deaf = defineProcess((self) => ((self.trapExit = true), idle(self)));
  const tree = await defineSupervisor({ children: [Deaf.child(undefined, { name: 'deaf', shutdown: 300 })] }).start(
    undefined,
    here,
  );
  const reason = exited('deaf', here);
  let stopped = false;
  void tree.stop().then(() => (stopped = true));
  await clock.advance(299);
  expect(stopped).toBe(false);
  await clock.advance(1);
  expect([stopped, await reason]).toEqual([true, 'killed']);
});

test("a killed supervisor's descendants have lost their names by the time anyone hears", async () => {
  const { here } = testRuntime();
  const Inner = defineSupervisor({ children: [named('leaf', { trapExit: true })] });
  const Tree = defineSupervisor({ children: [Inner.child()] });
  exit(await Tree.start(undefined, here), 'kill');
  expect(whereis('leaf', here)).toBeUndefined();
  await Tree.start(undefined, here);
  await settle();
  expect(isAlive('leaf', here)).toBe(true);
});

test('during a backoff the supervisor answers and stops at once, and the delay grows and resets', async () => {
  const { here, clock } = testRuntime();
  const backoff = { initial: 100, max: 300, jitter: 0, resetAfter: 5000 };
  const tree = await defineSupervisor({ intensity: 99, backoff, children: [named('a')] }).start(undefined, here);
  for (const [uptime, delay] of [
    [0, 100],
    [0, 200],
    [0, 300],
    [5000, 100],
  ]) {
    await clock.advance(uptime);
    exit('a', 'kill', here);
    await clock.advance(delay - 1);
    expect(await tree.whichChildren()).toMatchObject([{ status: 'restarting' }]);
    await clock.advance(1);
    expect(isAlive('a', here)).toBe(true);
  }
  exit('a', 'kill', here);
  await settle();
  await tree.stop();
  await clock.advance(1000);
  expect(isAlive('a', here)).toBe(false);
});

test('a dynamic supervisor has a limit, restarts one for one, and forgets what has ended', async () => {
  const { here } = testRuntime();
  const pool = await defineDynamicSupervisor({ maxChildren: 2 }).start(undefined, here);
  const first = await pool.startChild(Worker.child());
  const second = await pool.startChild(Worker.child(undefined, { restart: 'transient' }));
  expect((await failure(pool.startChild(Worker.child()))).code).toBe('max_children');
  exit(first, 'kill');
  await second.stop();
  expect(await pool.whichChildren()).toMatchObject([{ status: 'running', restarts: 1 }]);
});

test.each([
  [() => defineSupervisor({ strategy: 'one_for_some' }), "strategy must be one of 'one_for_one'"],
  [() => defineSupervisor({ children: [Worker] }), 'call its child() method'],
  [() => defineSupervisor({ children: [{ id: 'a' }] }), 'The child spec "a": start must be a function'],
  [() => defineSupervisor({ children: [named('a'), named('a')] }), 'two children with the id "a"'],
  [() => Worker.child(undefined, { restart: 'always' }), "restart must be one of 'permanent'"],
  [() => Worker.child(undefined, { backoff: { jitter: 2 } }), 'jitter must be a number from 0 to 1'],
])('a wrong spec is refused by name: %#', (define, message) => {
  expect(define).toThrow(message);
});
