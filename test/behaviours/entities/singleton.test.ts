import { expect, test } from 'vitest';
import { defineServer, defineSupervisor, exit, supervisionTree } from 'whitebeam';
import { openStore, singleton } from 'whitebeam/entities';
import { createWorld } from './world.js';

const LEASE = 1000;

/** Nodes with the same singleton. `events` has each start and end, and `running` those that have not ended. */
async function setUp(count, callbacks = () => ({}), wrap = (spec) => spec) {
  const world = await createWorld((runtime) => openStore('memory:', { runtime }), { virtual: true });
  const [events, running, nodes] = [[], new Map(), []];
  for (let index = 0; index < count; index++) {
    const { init, terminate } = callbacks(index);
    const Worker = defineServer({
      async init(token, self) {
        self.trapExit = true;
        events.push(running.size > 0 ? 'two at once' : `start ${index} ${token}`);
        running.set(index, self.pid);
        self.defer(() => (running.delete(index), events.push(`end ${index}`)));
        await init?.();
      },
      terminate: (reason) => (events.push(`terminate ${index} ${reason}`), terminate?.()),
    });
    const wire = world.wire();
    const child = singleton((token) => wrap(Worker.child(token)), { store: wire.store, name: 'one', lease: LEASE });
    const tree = await defineSupervisor({ intensity: 9, children: [child] }).start(undefined, {
      runtime: world.runtimeFor(),
    });
    nodes.push({ wire, tree });
    await world.until(() => events.length > 0);
  }
  return { world, events, running, nodes };
}

const never = () => new Promise(() => {});

test('it runs on one node, is restarted there, and moves with a higher token when that node stops', async () => {
  const { world, events, running, nodes } = await setUp(2);
  await world.pass(5 * LEASE);
  exit(running.get(0), 'kill');
  await world.until(() => events.length === 3);
  await nodes[0].tree.stop();
  await world.until(() => running.has(1), LEASE / 2);
  expect(events).toEqual(['start 0 1', 'end 0', 'start 0 1', 'terminate 0 shutdown', 'end 0', 'start 1 2']);
});

test.each(['hold', 'fail'])('when the store is lost (%s) it is stopped before its lease lapses', async (how) => {
  const { world, events, running, nodes } = await setUp(2);
  nodes[0].wire[how]();
  await world.until(() => running.has(1), 2 * LEASE);
  nodes[0].wire.mend();
  await world.pass(3 * LEASE);
  await nodes[1].tree.stop();
  await world.until(() => running.has(0), 2 * LEASE);
  expect(events.join()).toBe('start 0 1,terminate 0 shutdown,end 0,start 1 2,terminate 1 shutdown,end 1,start 0 3');
});

const inTree = (spec) => defineSupervisor({ children: [spec] }).child();
test.each([
  ['its terminate', { terminate: never }, undefined],
  ['its init', { init: never }, undefined],
  ['the terminate of a worker in its tree', { terminate: never }, inTree],
  ['the init of a worker in its tree', { init: never }, inTree],
])('one that hangs in %s is killed in time', async (_, hanging, wrap) => {
  const { world, events, running, nodes } = await setUp(2, (index) => (index === 0 ? hanging : {}), wrap);
  nodes[0].wire.hold();
  await world.until(() => running.has(1), 2 * LEASE);
  expect(events.slice(-2)).toEqual(['end 0', 'start 1 2']);
});

test('the lease is renewed for as long as a slow stop takes', async () => {
  const slow = () => ({ terminate: () => context.world.pass(3 * LEASE) });
  const context = await setUp(2, slow);
  await context.nodes[0].tree.stop();
  await context.world.until(() => context.running.has(1));
  expect(context.events).toEqual(['start 0 1', 'terminate 0 shutdown', 'end 0', 'start 1 2']);
});

test.each([
  ['the process that holds the lease', (top) => top.children[0].pid],
  ['its supervisor', (top) => top.pid],
])('when %s is killed, the child does not outlive it', async (_, victim) => {
  const { world, events, running, nodes } = await setUp(2);
  exit(victim(supervisionTree(nodes[0].tree).children[0]), 'kill');
  await world.pass(3 * LEASE);
  expect([running.size, events.at(-2), events.at(-1)]).toEqual([1, 'end 0', expect.stringMatching(/^start . 2$/)]);
});

test('a child that cannot start on one node goes to another', async () => {
  const { world, running } = await setUp(2, (index) => ({
    init: () => index === 0 && Promise.reject(new Error('no')),
  }));
  await world.until(() => running.has(1), 3 * LEASE);
  expect(world.logs).toContainEqual(expect.objectContaining({ event: 'singleton_stopped' }));
});
