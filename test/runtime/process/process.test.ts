import { expect, test } from 'vitest';
import {
  exit,
  exited,
  isAlive,
  processes,
  processInfo,
  runtimeInfo,
  send,
  sendAfter,
  spawn,
  TIMEOUT,
  whereis,
} from 'whitebeam';
import { settle } from 'whitebeam/testing';
import { idle, runScript, testRuntime } from '../../support/index.js';

test('a selective receive leaves the other messages in order, and can time out', async () => {
  const { self, probe, clock } = testRuntime();
  const pid = self.spawn(async (me) => {
    const got = [await me.receive((n) => n === 300), await me.receive((n) => n < 0, { after: 1000 })];
    for (let next; (next = await me.receive({ after: 0 })) !== TIMEOUT;) got.push(next);
    me.send(self, got);
  });
  const sent = [...Array(1000).keys()];
  for (const n of sent) send(pid, n);
  await clock.advance(999);
  expect(await probe.flush()).toEqual([]);
  await clock.advance(1);
  expect(await probe.next()).toEqual([300, TIMEOUT, ...sent.filter((n) => n !== 300)]);
});

test('a waiting selective receive looks at each message once', async () => {
  const { self } = testRuntime();
  let looks = 0;
  const pid = self.spawn((me) => me.receive(() => (looks++, false)));
  for (let batch = 0; batch < 100; batch++) {
    for (let n = 0; n < 1000; n++) send(pid, n);
    await settle();
  }
  expect(looks).toBe(100_000);
});

test('timers fire in order, past 2^31 ms too, and can be cancelled', async () => {
  const { self, probe, clock, here } = testRuntime();
  sendAfter(2 ** 32, self, 'far', here);
  sendAfter(10, self, 'first', here);
  sendAfter(10, self, 'second', here);
  const cancelled = sendAfter(50, self, 'never', here);
  await clock.advance(20);
  expect([cancelled.cancel(), cancelled.cancel()]).toEqual([30, false]);
  await clock.advance(2 ** 32 - 21);
  expect(await probe.flush()).toEqual(['first', 'second']);
  await clock.advance(1);
  expect(await probe.flush()).toEqual(['far']);
});

test('a killed process runs finally and defer, aborts its signal, and has no more effect', async () => {
  const { self, probe, here } = testRuntime();
  const events = [];
  const pid = self.spawn(async (me) => {
    me.signal.addEventListener('abort', () => events.push('abort'));
    me.defer(() => events.push('deferred first'));
    me.defer(async () => events.push(await 'deferred last'));
    try {
      await me.wait(new Promise(() => {}));
    } finally {
      events.push('finally');
      me.send(self, 'from the dead');
      me.register('ghost');
      me.spawn(() => events.push('spawned'));
    }
  });
  await settle();
  exit(pid, 'kill');
  expect(isAlive(pid)).toBe(false);
  expect(await exited(pid)).toBe('killed');
  expect(events.filter((event) => event !== 'finally')).toEqual(['abort', 'deferred last', 'deferred first']);
  expect(events).toContain('finally');
  expect([await probe.flush(), whereis('ghost', here)]).toEqual([[], undefined]);
});

test('no catch revives a killed process, or makes it spin', async () => {
  let rounds = 0;
  const pid = testRuntime().self.spawn(async (me) => {
    for (;;) await me.receive().catch(() => rounds++);
  });
  await settle();
  exit(pid, 'kill');
  await settle();
  expect([rounds, isAlive(pid)]).toEqual([1, false]);
});

test('the exit reason is fixed once, and a failing clean-up is reported apart', async () => {
  const { self, logs } = testRuntime();
  const pid = self.spawn((me) => {
    me.defer(() => Promise.reject(new Error('cannot close')));
    me.defer(() => exit(me, 'second'));
    throw 'first';
  });
  expect(await exited(pid)).toBe('first');
  expect(logs.map(({ event }) => event).sort()).toEqual(['cleanup_failed', 'crash']);
});

test('guard routes a throw in a callback to the process, and then does nothing', async () => {
  const { self } = testRuntime();
  let callback;
  let calls = 0;
  const pid = self.spawn((me) => ((callback = me.guard(async () => Promise.reject(++calls))), idle(me)));
  await settle();
  callback();
  expect(await exited(pid)).toBe(1);
  callback();
  expect(calls).toBe(1);
});

test('a dead pid keeps no state, mailbox, timer or relative', async () => {
  const { self, here } = testRuntime();
  const refs = [];
  const tracked = () => (refs.push(new WeakRef({})), refs.at(-1).deref());
  const pid = self.spawn(async (me) => {
    const state = tracked();
    me.sendAfter(1000, me.pid, tracked());
    refs.push(new WeakRef(me.spawnLink(idle)));
    await idle(me);
    return state;
  });
  send(pid, tracked());
  await settle();
  exit(pid, 'kill');
  await settle();
  await settle();
  gc();
  expect(refs.map((ref) => ref.deref())).toEqual(Array(4).fill(undefined));
  expect([runtimeInfo(here).timers, processInfo(pid)]).toEqual([0, undefined]);
});

test('processInfo and processes describe a runtime, and only that one', async () => {
  const { self, here } = testRuntime();
  const pid = self.spawnLink(idle, { name: 'one' });
  self.monitor('one');
  send(pid, 'unread');
  await settle();
  expect(processInfo('one', here)).toMatchObject({
    status: 'waiting',
    links: [self.pid],
    monitoredBy: [self.pid],
    messages: ['unread'],
  });
  expect(processes(here)).toEqual([self.pid, pid]);
  expect(whereis('one')).toBeUndefined();
});

test('wrong options are refused by name', () => {
  const { self, here } = testRuntime();
  expect(() => spawn(idle, { nmae: 'x' })).toThrow('unknown option "nmae"; expected one of name,');
  expect(() => self.sleep(-1)).toThrow('the delay must be a number of milliseconds, 0 or more, but got -1');
  expect(() => send('nobody', 1, here)).toThrow('No process is registered as "nobody"');
});

test('freezeMessages catches a change to a message', async () => {
  const { self } = testRuntime({ freezeMessages: true });
  const pid = self.spawn(async (me) => (await me.receive()).list.push(1));
  send(pid, { list: [] });
  expect(await exited(pid)).toBeInstanceOf(TypeError);
});

test("idle processes let Node exit, a user's timer does not, and importing loads no other package", async () => {
  const { stdout, exitCode } = await runScript(`
    import { Session } from 'node:inspector';
    import { defineServer, sendAfter, spawn } from 'whitebeam';
    const session = new Session();
    const foreign = [];
    session.connect();
    session.on('Debugger.scriptParsed', ({ params }) => /node_modules|dist.apps/.test(params.url) && foreign.push(params.url));
    session.post('Debugger.enable');
    session.disconnect();
    console.log(foreign.length);
    await defineServer({}).start();
    sendAfter(50, spawn(async (self) => { for await (const message of self) console.log(message); }), 'late');`);
  expect([stdout, exitCode]).toEqual(['0\nlate\n', 0]);
});
