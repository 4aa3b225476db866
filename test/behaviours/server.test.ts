import { expect, test } from 'vitest';
import {
  defineAgent,
  defineEventManager,
  defineProcess,
  defineServer,
  defineStateMachine,
  defineSupervisor,
} from 'whitebeam';
import {
  exit,
  exited,
  IGNORE,
  isAlive,
  keepState,
  nextState,
  noreply,
  reply,
  send,
  stop,
  sys,
  TIMEOUT,
} from 'whitebeam';
import { defineStatelessActor } from 'whitebeam/nact';
import { settle } from 'whitebeam/testing';
import { failure, testRuntime } from '../support/index.js';

/** A server that runs the functions that it is sent. */
const run = (action, ...rest) => action(...rest);
const Puppet = defineServer({
  init: (action, self) => action?.(self) ?? 0,
  handleCall: { run },
  handleCast: { run },
  handleInfo: (message, state, self) => (message === TIMEOUT ? stop('idle') : message(state, self)),
  handleContinue: run,
});

async function started(action) {
  const context = testRuntime();
  return { ...context, server: await Puppet.start(action, context.here) };
}

test('messages wait for an async init, and are handled one at a time across await', async () => {
  const { here, clock } = testRuntime();
  void Puppet.start((self) => self.sleep(10).then(() => 1), { ...here, name: 'slow' });
  const add = (delay) =>
    Puppet.named('slow', here).call('run', async (n, self) => (await self.sleep(delay), reply(n, n + 1)));
  const answers = Promise.all([add(30), add(20), add(0)]);
  await clock.advance(60);
  expect(await answers).toEqual([1, 2, 3]);
});

test('a start can fail, be declined or time out, and frees its name', async () => {
  const { self, probe, clock } = testRuntime();
  const start = (action) => failure(Puppet.startLink(self, action, { name: 'x', timeout: 100 }));
  expect(await start(() => Promise.reject('no disk'))).toMatchObject({ code: 'start_failed', cause: 'no disk' });
  expect(await start(() => stop('refused'))).toMatchObject({ code: 'start_failed', cause: 'refused' });
  expect((await start(() => IGNORE)).code).toBe('ignore');
  const slow = start((me) => me.sleep(1000));
  await clock.advance(100);
  expect([(await slow).code, await probe.flush()]).toEqual(['timeout', []]);
});

test('continue runs before the mailbox, and an idle timeout only when nothing comes', async () => {
  const { server, clock } = await started(() => noreply(1, { continue: (n) => noreply(n * 10) }));
  expect(await server.call('run', (n) => reply(n, n, { timeout: 100 }))).toBe(10);
  await clock.advance(99);
  server.cast('run', (n) => noreply(n, { timeout: 100 }));
  await clock.advance(99);
  expect(isAlive(server)).toBe(true);
  await clock.advance(1);
  expect(await exited(server)).toBe('idle');
});

test('a reply can be deferred; one after a timeout or an abort is dropped', async () => {
  const { server, clock, self, probe } = await started(() => []);
  const defer = (options) => server.call('run', (all, _, from) => noreply([...all, from]), { self, ...options });
  const controller = new AbortController();
  const calls = [failure(defer()), failure(defer({ signal: controller.signal })), defer({ timeout: Infinity })];
  await clock.advance(4999);
  controller.abort('enough');
  await clock.advance(1);
  server.cast('run', (all) => (all.forEach((from) => from.reply('at last')), noreply([])));
  expect(await Promise.all(calls)).toMatchObject([{ code: 'timeout' }, 'enough', 'at last']);
  expect(await probe.flush()).toEqual([]);
});

test('when a server dies, the call in hand and those queued fail at once with the cause', async () => {
  const { server, logs } = await started();
  const calls = [() => Promise.reject('boom'), () => reply(1, 1)].map((action) => failure(server.call('run', action)));
  expect(await Promise.all(calls)).toMatchObject(Array(2).fill({ code: 'exited', cause: 'boom' }));
  expect(logs[0].mailboxLength).toBe(1);
  expect((await failure(server.call('run'))).code).toBe('noproc');
});

test('calling itself is refused', async () => {
  const { server } = await started();
  const codeOf = (call) => call.catch((error) => reply(error.code, 0));
  expect(await server.call('run', () => codeOf(server.call('run')))).toBe('calling_self');
  expect(await server.call('run', async (_, self) => (await null, codeOf(server.call('run', 0, { self }))))).toBe(
    'calling_self',
  );
});

test('a wrong result or an unknown call crashes the server with an error that names it', async () => {
  const causeOf = async (...args) => (await failure((await started()).server.call(...args))).cause.message;
  expect(await causeOf('run', () => 5)).toBe(
    'handleCall.run must return reply(…), noreply(…) or stop(…), but returned 5',
  );
  expect(await causeOf('constructor')).toBe('The server has no handleCall.constructor; it has run');
});

test('terminate runs on a stop and on a crash, before the reply; only defer runs on a kill', async () => {
  const { here } = testRuntime();
  const events = [];
  const Noting = defineServer({
    init: (_, self) => void self.defer(() => events.push('deferred')),
    handleCall: { quit: () => stop('normal', 0, { reply: 'bye' }), crash: () => Promise.reject('boom') },
    terminate: async (reason) => events.push(await reason),
  });
  const endings = [
    (server) => server.call('quit').then((word) => events.push(word)),
    (server) => failure(server.call('crash')),
    (server) => exit(server, 'kill'),
  ];
  for (const end of endings) {
    const server = await Noting.start(undefined, here);
    await Promise.all([end(server), exited(server)]);
  }
  expect(events).toEqual(['normal', 'deferred', 'bye', 'boom', 'deferred', 'deferred']);
});

const blow = () => Promise.reject('boom');
const machine = (callbacks) => defineStateMachine({ init: () => nextState('on', 0), states: { on: {} }, ...callbacks });

test.each([
  ['process', defineProcess(async (self) => (await self.receive(), blow()))],
  ['server', defineServer({ handleInfo: blow })],
  ['state machine', machine({ handleInfo: blow })],
  ['stateless nact actor', defineStatelessActor(blow)],
])('a rejection in a %s takes the same crash path, and ends nothing else', async (_, definition) => {
  const { here, logs } = testRuntime();
  const children = ['victim', 'bystander'].map((name) => definition.child(undefined, { name }));
  const tree = await defineSupervisor({ children }).start(undefined, here);
  send('victim', 'go', here);
  await expect.poll(() => tree.whichChildren()).toMatchObject([{ restarts: 1 }, { restarts: 0 }]);
  expect(logs).toMatchObject([{ event: 'crash', process: 'victim', reason: "'boom'" }, { action: 'restarted' }]);
});

test.each([
  ['server', Puppet, 0],
  ['state machine', machine({}), { state: 'on', data: 0 }],
  ['event manager', defineEventManager(), {}],
  ['agent', defineAgent(() => 'kept'), 'kept'],
  ['supervisor', defineSupervisor({ intensity: 7 }), { intensity: 7, children: [] }],
])('sys reads, replaces, suspends, traces and counts a %s', async (_, definition, state) => {
  const { here } = testRuntime();
  const target = await definition.start(undefined, here);
  expect(await sys.replaceState(target, (old) => old)).toEqual(state);
  expect(await failure(sys.replaceState(target, blow))).toBe('boom');
  const traced = [];
  await sys.trace(target, ({ type }) => traced.push(type));
  await sys.statistics(target, true);
  await sys.suspend(target);
  send(target, (n) => noreply(n));
  await settle();
  expect([traced, await sys.getState(target)]).toEqual([[], state]);
  await sys.resume(target);
  expect(await sys.getStatistics(target)).toMatchObject({ messages: 1 });
  expect(traced).toEqual(['in', 'state']);
});

test('changeCode swaps the callbacks and converts the state, or keeps both if that throws', async () => {
  const { server, here } = await started(() => 2);
  await expect(sys.changeCode(server, defineServer({ codeChange: blow }))).rejects.toBe('boom');
  await expect(sys.changeCode(server, machine({}))).rejects.toThrow('is a server, not a state_machine');
  const Next = defineServer({
    codeChange: (n, unit) => `${n} ${unit}`,
    handleCall: { read: (_, text) => reply(text, text) },
  });
  await sys.changeCode(server, Next, { extra: 'kg' });
  expect(await server.call('read')).toBe('2 kg');
  const old = await machine({}).start(undefined, here);
  const states = { up: { handleCall: { read: (_, data) => keepState(data, { reply: data }) } } };
  await sys.changeCode(old, machine({ states, codeChange: ({ state }) => ({ state: 'up', data: state }) }));
  expect(await old.call('read')).toBe('on');
});
