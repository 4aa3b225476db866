import { expect, test } from 'vitest';
import {
  defineApplication,
  defineDynamicSupervisor,
  defineServer,
  defineSupervisor,
  exit,
  exited,
  isAlive,
  noreply,
  processes,
  reply,
  send,
  spawn,
} from 'whitebeam';
import { settle } from 'whitebeam/testing';
import { failure, idle, testRuntime } from '../../support/index.js';

const never = () => new Promise(() => {});

/** A server whose init, terminate and clean-up take the given times, and note when they have finished. */
function slowServer(events, { start = 0, stop = 0, cleanUp = 0, clock }) {
  const pause = (delay) => new Promise((resolve) => delay === Infinity || clock.wake(delay, resolve));
  return defineServer({
    async init(_, self) {
      self.trapExit = true;
      self.defer(async () => (cleanUp && (await pause(cleanUp)), events.push('cleaned up')));
      await self.sleep(start);
      events.push('started');
    },
    async terminate(_reason, _state, self) {
      await self.sleep(stop);
      events.push('terminated');
    },
  });
}

const stoppers = {
  'a handle': async (Server, here) =>
    (
      (server) => () =>
        server.stop()
    )(await Server.start(undefined, here)),
  'a supervisor': async (Server, here) =>
    (
      (tree) => () =>
        tree.stop()
    )(await defineSupervisor({ children: [Server.child()] }).start(undefined, here)),
  'an application': async (Server, here) => {
    const application = defineApplication({ name: 'app', start: () => Server.child() });
    await application.start({}, here);
    return () => application.stop(here);
  },
  'the runtime': async (Server, here) => (await Server.start(undefined, here), () => here.runtime.stop()),
};

test.each(Object.keys(stoppers))('%s waits for terminate and the clean-up, and logs nothing', async (who) => {
  const { here, clock, logs } = testRuntime();
  const events = [];
  const stop = await stoppers[who](slowServer(events, { stop: 3000, cleanUp: 1000, clock }), here);
  await Promise.all([stop().then(() => events.push('stopped')), clock.advance(4000)]);
  expect(events).toEqual(['started', 'terminated', 'cleaned up', 'stopped']);
  expect(logs.filter(({ level }) => level !== 'info')).toEqual([]);
});

test.each(Object.keys(stoppers))('%s kills at the deadline, still cleans up, and says so', async (who) => {
  const { here, clock, logs } = testRuntime();
  const events = [];
  const stop = await stoppers[who](slowServer(events, { stop: Infinity, clock }), here);
  await Promise.all([stop(), clock.advance(5000)]);
  expect(events).toEqual(['started', 'cleaned up']);
  expect(logs.filter(({ level, message }) => level !== 'info' && /overstayed/.test(message))).toHaveLength(1);
});

test.each(Object.keys(stoppers))('%s is not held for ever by a clean-up that hangs', async (who) => {
  const { here, clock } = testRuntime();
  const stop = await stoppers[who](slowServer([], { cleanUp: Infinity, clock }), here);
  await Promise.all([stop(), clock.advance(6000)]);
  expect(processes(here).length).toBeLessThanOrEqual(1);
});

test.each([
  [1000, ['started', 'terminated', 'cleaned up']],
  [Infinity, ['cleaned up']],
])('a runtime is stopped while a nested child takes %d ms to start', async (start, expected) => {
  const { here, runtime, clock } = testRuntime();
  const events = [];
  const Inner = defineSupervisor({ children: [slowServer(events, { start, clock }).child()] });
  const starting = defineSupervisor({ children: [Inner.child()] }).start(undefined, here);
  starting.catch(() => {});
  await settle();
  await Promise.all([runtime.stop(), clock.advance(6000)]);
  expect([events, processes(here)]).toEqual([expected, []]);
});

test('a terminate outlasts its supervisor and its links, but not a kill of its own', async () => {
  const { here, clock } = testRuntime();
  for (const killed of [false, true]) {
    const events = [];
    const tree = await defineDynamicSupervisor().start(undefined, here);
    const child = await tree.startChild(slowServer(events, { stop: 100, clock }).child());
    void tree.stop();
    await settle();
    exit(tree, 'kill');
    exit(child, killed ? 'kill' : 'boom');
    await clock.advance(100);
    expect(events).toEqual(killed ? ['started', 'cleaned up'] : ['started', 'terminated', 'cleaned up']);
  }
});

test("only a child's successor waits for its clean-up", async () => {
  const { here, clock } = testRuntime();
  const events = [];
  const slow = slowServer(events, { cleanUp: 2000, clock }).child(undefined, { name: 'slow' });
  const tree = await defineSupervisor({ children: [slow] }).start(undefined, here);
  exit('slow', 'kill', here);
  await tree.startChild(defineServer({}).child(undefined, { id: 'other' }));
  expect((await tree.whichChildren()).map(({ status }) => status)).toEqual(['restarting', 'running']);
  await clock.advance(2000);
  expect(events).toEqual(['started', 'cleaned up', 'started']);
});

test('a backoff outlasts ten minutes of failed starts, from the boot on', async () => {
  const { here, clock } = testRuntime();
  const Client = defineServer({ init: () => (clock.monotonic() < 600_000 ? Promise.reject('down') : 0) });
  const tree = await defineSupervisor({ backoff: { atStart: true }, children: [Client.child()] }).start(
    undefined,
    here,
  );
  await clock.advance(640_000);
  expect(await tree.whichChildren()).toMatchObject([{ status: 'running' }]);
});

test('a logger that throws, and reasons that cannot be read, do not stop supervision', async () => {
  const broken = () => Promise.reject(new Error('no log'));
  const { here } = testRuntime({ logger: { error: broken, warn: broken, info() {} } });
  const { proxy, revoke } = Proxy.revocable({}, {});
  revoke();
  const reasons = [
    proxy,
    Object.create(null),
    { then: never },
    Object.defineProperty(new Error(), 'stack', { get: () => proxy.stack }),
  ];
  const Fragile = defineServer({
    handleInfo({ reason }) {
      throw reason;
    },
  });
  const children = [Fragile.child(undefined, { name: 'fragile' })];
  const tree = await defineSupervisor({ intensity: 9, children }).start(undefined, here);
  const { error } = console;
  console.error = () => {};
  for (const reason of reasons) {
    send('fragile', { reason }, here);
    await settle();
  }
  console.error = error;
  expect(await tree.whichChildren()).toMatchObject([{ status: 'running', restarts: reasons.length }]);
});

test("a message shaped like the parent's exit is only a message", async () => {
  const { self } = testRuntime();
  const Keeper = defineServer({
    init: () => [],
    handleInfo: (message, kept) => noreply([...kept, message.type]),
    handleCall: { kept: (_, kept) => reply(kept, kept) },
  });
  const keeper = await Keeper.startLink(self);
  send(keeper, { type: 'EXIT', pid: self.pid, reason: 'shutdown' });
  expect(await keeper.call('kept')).toEqual(['EXIT']);
});

test('an application ends what it started without a link, and nothing else', async () => {
  const { here } = testRuntime();
  let loose;
  const Root = defineServer({ init: (_, self) => void (loose = self.spawn(idle)) });
  const application = defineApplication({ name: 'app', start: () => Root.child() });
  await application.start({}, here);
  const stranger = spawn(idle, here);
  await application.stop(here);
  expect([await exited(loose), isAlive(stranger)]).toEqual(['shutdown', true]);
});

test("a timeout's stack names the function that called", async () => {
  const { here, clock } = testRuntime();
  const server = await defineServer({ handleCall: { hang: (_, state) => noreply(state) } }).start(undefined, here);
  async function placeOrder() {
    await server.call('hang');
  }
  const [error] = await Promise.all([failure(placeOrder()), clock.advance(5000)]);
  expect(error.stack).toContain('placeOrder');
});
