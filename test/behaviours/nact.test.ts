import { dispatch, query, spawnStateless, start, stop } from 'nact';
import { expect, onTestFinished, test } from 'vitest';
import { defineServer, defineSupervisor, exit, exited, noreply, reply, send, sys } from 'whitebeam';
import { defineActor, definePersistentActor, defineStatelessActor, nactRef } from 'whitebeam/nact';
import { failure, testRuntime } from '../support/index.js';

const Counter = defineActor((count, message, context) => {
  if (message === 'crash') throw new Error('boom');
  if (message === 'quit') stop(context.self);
  if (message === 'read') dispatch(context.sender, count);
  if (message?.to) dispatch(message.to, count);
  return typeof message === 'number' ? count + message : count;
});

test('a stateful actor takes every kind of message, and can be linked, monitored and looked into', async () => {
  const { self, probe } = testRuntime();
  const counter = await Counter.startLink(self, 10);
  send(counter, 1);
  counter.dispatch(2);
  dispatch(counter.ref, 3);
  expect([await counter.query('read'), await query(counter.ref, (to) => ({ to }), 1000)]).toEqual([16, 16]);
  await sys.replaceState(counter, (count) => count * 2);
  expect(await counter.query('read')).toBe(32);
  self.monitor(counter);
  expect((await failure(counter.query('crash'))).cause.message).toBe('boom');
  expect((await probe.flush()).map(({ type }) => type)).toEqual(['DOWN', 'EXIT']);
});

test("nact's own stop is a normal exit, and an actor's nact children end with its process", async () => {
  const { here } = testRuntime();
  const counter = await Counter.start(0, here);
  counter.dispatch('quit');
  expect(await exited(counter)).toBe('normal');
  const Parent = defineStatelessActor((_, context) =>
    dispatch(
      context.sender,
      spawnStateless(context.self, () => {}, 'child'),
    ),
  );
  const parent = await Parent.start(undefined, here);
  const child = await parent.query('spawn');
  exit(parent, 'kill');
  await expect(query(child, 'there?', 1000)).rejects.toThrow('stopped');
});

test('a persistent actor gets its state back after a restart, from its snapshot and its events', async () => {
  const { here } = testRuntime();
  const [events, snapshots] = [[], []];
  const engine = {
    persist: async (event) => void events.push(event),
    takeSnapshot: async (snapshot) => void snapshots.push(snapshot),
    latestSnapshot: async () => snapshots.at(-1),
    events: (_, offset) => events.slice(offset),
  };
  const reducer = async (balance, amount, context) => {
    if (!context.recovering && amount !== 0) await context.persist(amount);
    if (!context.recovering) dispatch(context.sender, balance + amount);
    return balance + amount;
  };
  const Account = definePersistentActor(reducer, { engine, key: (owner) => owner, initialState: 0, snapshotEvery: 2 });
  await defineSupervisor({ children: [Account.child('savings', { name: 'account' })] }).start(undefined, here);
  const account = Account.named('account', here);
  for (const amount of [1, 2, 4]) await account.query(amount);
  exit(account, 'kill');
  await expect.poll(() => account.query(0)).toBe(7);
  expect([events.length, snapshots[0]]).toMatchObject([3, { key: 'savings', data: 3 }]);
});

test("nact's dispatch and query reach a server and a plain process", async () => {
  const { self, here } = testRuntime();
  const Sum = defineServer({
    init: () => 0,
    handleCall: { total: (_, sum) => reply(sum, sum), query: (text, sum) => reply(`${text}!`, sum) },
    handleInfo: (n, sum) => noreply(sum + n),
  });
  await Sum.start(undefined, { ...here, name: 'sum' });
  const sum = nactRef('sum', here);
  const system = start();
  onTestFinished(() => stop(system));
  dispatch(
    spawnStateless(system, (n) => dispatch(sum, n), 'forwarder'),
    5,
  );
  await expect.poll(() => query(sum, { type: 'total' }, 1000)).toBe(5);
  expect(await query(sum, 'hello', 1000)).toBe('hello!');
  const plain = nactRef(self.spawn(async (me) => dispatch((await me.receive()).sender, 'pong')));
  expect(await query(plain, (sender) => ({ sender }), 1000)).toBe('pong');
  expect((await failure(query(plain, 'again', 1000))).code).toBe('noproc');
});
