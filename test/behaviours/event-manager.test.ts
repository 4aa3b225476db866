import { expect, test } from 'vitest';
import { defineEventHandler, defineEventManager, exit, noreply, reply, stop } from 'whitebeam';
import { settle } from 'whitebeam/testing';
import { failure, idle, testRuntime } from '../support/index.js';

const Recorder = defineEventHandler({
  name: 'recorder',
  init: (_, __, previous) => previous?.events ?? [],
  handleEvent: async (event, events) => noreply([...events, event]),
  handleCall: { read: (_, events) => reply(events, events) },
  terminate: (reason, events) => ({ reason, events }),
});
const Fussy = defineEventHandler({
  name: 'fussy',
  handleEvent: (event) => (event === 'quit' ? stop('enough') : event === 'bad' ? Promise.reject('boom') : undefined),
});

async function started() {
  const context = testRuntime();
  const manager = await defineEventManager({ handlers: [{ handler: Fussy }] }).start(undefined, context.here);
  return { ...context, manager };
}

test('a handler that throws is removed, and the rest go on', async () => {
  const { manager, logs } = await started();
  await manager.addHandler(Recorder);
  manager.notify('fine');
  await manager.syncNotify('bad');
  expect([await manager.whichHandlers(), await manager.call(Recorder, 'read')]).toEqual([
    ['recorder'],
    ['fine', 'bad'],
  ]);
  expect(logs).toMatchObject([{ event: 'handler_failed', id: 'fussy' }]);
});

test('a swap hands the state over, and a delete gives it back', async () => {
  const { manager } = await started();
  await manager.addHandler(Recorder);
  expect((await failure(manager.addHandler(Recorder))).code).toBe('already_present');
  manager.notify(1);
  expect((await failure(manager.swapHandler(Recorder, {}))).code).toBe('badarg');
  await manager.swapHandler(Recorder, Recorder, undefined, { id: 'second' });
  manager.notify(2);
  expect(await manager.deleteHandler('second', 'done')).toEqual({ reason: 'done', events: [1, 2] });
  expect((await failure(manager.deleteHandler('second'))).code).toBe('not_found');
});

test('a supervised handler and its owner each hear of the end of the other', async () => {
  const { manager, self, probe } = await started();
  await manager.addHandler(Fussy, undefined, { id: 'mine', supervised: true, self });
  const owner = self.spawn((me) =>
    manager.addHandler(Recorder, undefined, { supervised: true, self: me }).then(() => idle(me)),
  );
  await settle();
  exit(owner, 'kill');
  expect(await manager.whichHandlers()).toEqual(['fussy', 'mine']);
  manager.notify('quit');
  await manager.stop();
  expect(await probe.flush()).toEqual([{ type: 'HANDLER_EXIT', id: 'mine', reason: 'enough' }]);
});
