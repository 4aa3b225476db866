import { expect, test } from 'vitest';
import {
  createRegistry,
  defineDynamicSupervisor,
  defineServer,
  defineTaskSupervisor,
  exit,
  multiCall,
  noreply,
  processInfo,
  reply,
  runtimeInfo,
  send,
  sendInterval,
  spawn,
  stop,
  sys,
} from 'whitebeam';
import { explore, settle } from 'whitebeam/testing';
import { failure, testRuntime } from '../../support/index.js';

const Echo = defineServer({
  init: () => ({ secret: 'hunter2', count: 0 }),
  handleCall: {
    echo: (value, state) => (state.count++, reply(value, state)),
    never: (_, state) => noreply(state),
    crash: () => Promise.reject(new Error('boom')),
  },
  handleCast: { leave: () => stop() },
  terminate: (reason, _, self) => (reason === 'normal' ? self.sleep(100) : undefined),
  redact: ({ count }) => ({ count }),
  redactMessage: (message) => message.name,
});
/** The `self` of a process that leaves its mailbox to the test. */
const borrowSelf = (here) => new Promise((resolve) => spawn((self) => (resolve(self), new Promise(() => {})), here));
const mailOf = (self) => processInfo(self).messages;

test('an interval does not drift, catches up after a stall, and ends with its target', async () => {
  const { clock, here } = testRuntime();
  const self = await borrowSelf(here);
  const timer = sendInterval(100, self, 'tick', here);
  await clock.stall(130);
  await clock.advance(70);
  expect(mailOf(self)).toHaveLength(2);
  await clock.stall(310);
  expect(mailOf(self)).toHaveLength(5);
  exit(self, 'kill');
  expect([runtimeInfo(here).timers, timer.cancel(), sendInterval(1, 'nobody', 0, here).cancel()]).toEqual([
    0,
    false,
    false,
  ]);
  for (const bad of [0, -1, NaN, Infinity, '5']) expect(() => sendInterval(bad, self, 0)).toThrow('a positive number');
});

test('a request is answered once, by a reply, a timeout or an exit', async () => {
  const { here, clock } = testRuntime();
  const self = await borrowSelf(here);
  const echo = await Echo.start(undefined, here);
  const outcome = async (request) => {
    const { value, error, label } = await self.receive(request.matches);
    return [label, value ?? error.code];
  };
  const [silent, abandoned] = [0, 0].map(() => echo.sendRequest(self, 'never', undefined, { timeout: 50 }));
  const late = echo.sendRequest(self, 'echo', 1);
  abandoned.abandon();
  expect(await outcome(echo.sendRequest(self, 'echo', 7, { label: 'mine' }))).toEqual(['mine', 7]);
  late.abandon();
  await clock.advance(50);
  expect(await outcome(silent)).toEqual([undefined, 'timeout']);
  expect(await outcome(echo.sendRequest(self, 'crash'))).toEqual([undefined, 'exited']);
  expect(await outcome(echo.sendRequest(self, 'echo'))).toEqual([undefined, 'noproc']);
  expect([mailOf(self), runtimeInfo(here).timers]).toEqual([[], 0]);
});

test('a request ends with its sender', async () => {
  const { self, here } = testRuntime();
  (await Echo.start(undefined, here)).sendRequest(self, 'never');
  exit(self, 'kill');
  expect(runtimeInfo(here).timers).toBe(0);
});

test('multiCall sorts the servers by outcome, within one timeout', async () => {
  const { here, clock } = testRuntime();
  const [well, suspended] = [await Echo.start(undefined, here), await Echo.start(undefined, here)];
  await sys.suspend(suspended);
  const calling = multiCall([suspended, well, Echo.named('nobody', here)], 'echo', 3, { timeout: 20 });
  await clock.advance(20);
  const { replies, failures } = await calling;
  expect([replies, failures.map(({ error }) => error.code)]).toEqual([
    [{ server: well, value: 3 }],
    ['timeout', 'noproc'],
  ]);
  expect((await failure(multiCall(['name'], 'echo'))).code).toBe('badarg');
});

test('the log of a process is in its status and its crash report, redacted and as it was then', async () => {
  const { here, logs } = testRuntime();
  const echo = await Echo.start(undefined, { ...here, name: 'echo' });
  await sys.log(echo, 4);
  for (const word of ['a', 'b', 'swordfish']) await echo.call('echo', word);
  const status = await sys.getStatus(echo);
  expect(status).toMatchObject({ name: 'echo', kind: 'server', status: 'running', state: { count: 3 } });
  expect(status.log.map((event) => event.message ?? event.state)).toEqual(['echo', { count: 2 }, 'echo', { count: 3 }]);
  await failure(echo.call('crash'));
  expect(logs[0].log).toEqual(['new state { count: 2 }', "got 'echo'", 'new state { count: 3 }', "got 'crash'"]);
  expect(logs[0].message).toContain('its last 4 events');
  expect(JSON.stringify([logs, status])).not.toMatch(/hunter2|swordfish/);
  expect((await failure(sys.log(echo, -1))).code).toBe('badarg');
});

test('keys compare by value, and one that cannot is refused', () => {
  const { self } = testRuntime();
  const rooms = createRegistry({ compare: 'value' });
  const key = ['room', { b: 1, a: self.pid }];
  rooms.register(self, key);
  key.push('changed');
  expect(rooms.whereis(['room', { a: self.pid, b: 1 }])).toBe(self.pid);
  for (const other of [key, ['room', { a: self.pid, b: '1' }], 'room']) expect(rooms.whereis(other)).toBeUndefined();
  const loop = [];
  loop.push(loop);
  for (const bad of [() => {}, [new Map()], loop])
    expect(() => rooms.whereis(bad)).toThrow('A key of registry must be');
  exit(self, 'kill');
  expect(rooms.size).toBe(0);
});

test('get-or-start waits for a child that is stopping or backing off', async () => {
  const { here, clock } = testRuntime();
  const supervisor = await defineDynamicSupervisor({ backoff: {} }).start(undefined, here);
  const get = () => supervisor.getOrStartChild(Echo.child(undefined, { name: 'one', restart: 'transient' }));
  let echo = await get();
  for (const end of [() => echo.cast('leave'), () => exit(echo, 'kill')]) {
    end();
    await settle();
    const next = get();
    await clock.advance(10_000);
    expect((await next).pid).not.toBe(echo.pid);
    expect(await (echo = await next).call('echo', 1)).toBe(1);
  }
  expect((await failure(supervisor.getOrStartChild(Echo.child()))).message).toContain('a name or an id');
});

test('get-or-start gives every asker the same process, in any order', () =>
  explore(
    async () => {
      const rooms = createRegistry({ compare: 'value' });
      const supervisor = await defineDynamicSupervisor().start();
      const get = () => supervisor.getOrStartChild(Echo.child(undefined, { name: rooms.via(['room', 42]) }));
      const found = await Promise.all([get(), get(), get()]);
      expect(new Set([...found.map(({ pid }) => pid), rooms.whereis(['room', 42])]).size).toBe(1);
    },
    { runs: 50 },
  ));

test('a supervised map leaves no task when its loop is left, and throws when the supervisor is gone', async () => {
  const { here } = testRuntime();
  const tasks = await defineTaskSupervisor().start(undefined, here);
  const work = (item, self) => (item === 0 ? 'first' : self.receive());
  for await (const value of tasks.map([0, 1, 2, 3], work, { concurrency: 3 })) if (value === 'first') break;
  await settle();
  expect((await tasks.countChildren()).active).toBe(0);
  await tasks.stop();
  expect((await failure(tasks.mapSettled([1], work).next())).code).toBe('noproc');
});

test('spawnMonitor reports the end of a process that ends at once', async () => {
  const self = await borrowSelf(testRuntime().here);
  const { pid, ref } = self.spawnMonitor((child) => send(self, child.pid));
  expect([await self.receive(), await self.receive()]).toEqual([pid, { type: 'DOWN', ref, pid, reason: 'normal' }]);
});
