import { EventEmitter } from 'node:events';
import { PassThrough } from 'node:stream';
import { expect, test } from 'vitest';
import {
  consume,
  defineServer,
  exit,
  exited,
  noreply,
  processInfo,
  reply,
  send,
  sendWhenRoom,
  subscribe,
  sys,
} from 'whitebeam';
import { settle } from 'whitebeam/testing';
import { failure, idle, testRuntime } from '../../support/index.js';

const Keeper = defineServer({
  init: (setUp, self) => (setUp?.(self), []),
  handleCall: { kept: (_, kept) => reply(kept, kept) },
  handleInfo: (message, kept) => noreply([...kept, message]),
});

async function suspended(options, setUp) {
  const context = testRuntime();
  const keeper = await Keeper.start(setUp, { ...context.here, ...options });
  await sys.suspend(keeper);
  const kept = async () => (await sys.resume(keeper), await settle(), keeper.call('kept'));
  return { ...context, keeper, kept };
}

test('a full mailbox rejects messages and calls, but never a signal', async () => {
  const { keeper, kept } = await suspended({ mailbox: { limit: 2 }, trapExit: true });
  send(keeper, 1);
  send(keeper, 2);
  expect(() => send(keeper, 3)).toThrow(expect.objectContaining({ code: 'mailbox_full' }));
  expect((await failure(keeper.call('kept'))).code).toBe('mailbox_full');
  exit(keeper, 'signal');
  expect(await kept()).toMatchObject([1, 2, { reason: 'signal' }]);
});

test('drop_oldest makes way, failing a call that it drops and sparing signals', async () => {
  const { keeper, kept } = await suspended({ mailbox: { limit: 3, overflow: 'drop_oldest' }, trapExit: true });
  exit(keeper, 'signal');
  const call = failure(keeper.call('kept'));
  for (const n of [1, 2, 3]) send(keeper, n);
  expect([(await call).code, processInfo(keeper).dropped]).toEqual(['mailbox_full', 2]);
  expect(await kept()).toMatchObject([{ reason: 'signal' }, 2, 3]);
});

test('overflow can crash the process', async () => {
  const { keeper } = await suspended({ mailbox: { limit: 1, overflow: 'crash' } });
  for (const n of [1, 2]) send(keeper, n);
  expect((await exited(keeper)).code).toBe('mailbox_full');
});

test('sendWhenRoom waits in order, and rejects on an abort or if the receiver ends', async () => {
  const { keeper, kept, self } = await suspended({ mailbox: { limit: 1 } });
  const controller = new AbortController();
  const sends = [1, 2, 3].map((n) => sendWhenRoom(keeper, n));
  const aborted = failure(sendWhenRoom(keeper, 4, { signal: controller.signal }));
  controller.abort('enough');
  expect([await aborted, processInfo(keeper).mailboxLength]).toEqual(['enough', 1]);
  expect(await kept()).toEqual([1, 2, 3]);
  await Promise.all(sends);
  const deaf = self.spawn(idle, { mailbox: { limit: 1 } });
  send(deaf, 1);
  const stuck = failure(sendWhenRoom(deaf, 2));
  exit(deaf, 'kill');
  expect(await stuck).toMatchObject({ code: 'noproc', cause: 'killed' });
});

test("an emitter's events become messages until the process ends", async () => {
  const source = new EventEmitter();
  const { keeper, kept } = await suspended({}, (self) => subscribe(self, source, ['a', 'error']));
  source.emit('a', 1, 2);
  expect(await kept()).toEqual([{ type: 'EVENT', source, event: 'a', args: [1, 2] }]);
  exit(keeper, 'kill');
  expect(source.eventNames()).toEqual([]);
});

test('an async iterable is read only as far as its window, and its failure is a message', async () => {
  let read = 0;
  const gate = new PassThrough();
  async function* numbers() {
    await new Promise((resolve) => gate.once('data', resolve));
    while (read < 500) yield ++read;
    throw new Error('dry');
  }
  const { kept } = await suspended({ mailbox: { limit: 1 } }, (self) => consume(self, numbers(), { window: 4 }));
  gate.write('go');
  await settle();
  expect(read).toBe(4);
  const messages = await kept();
  expect(messages.slice(0, -1).map(({ value }) => value)).toEqual(Array.from({ length: 500 }, (_, n) => n + 1));
  expect(messages.at(-1)).toMatchObject({ type: 'ERROR', error: { message: 'dry' } });
});

test('a stream ends with a message, or is destroyed with its process', async () => {
  const { self, probe } = testRuntime();
  consume(self, new PassThrough().end('all'));
  expect([String((await probe.next()).value), (await probe.next()).type]).toEqual(['all', 'END']);
  const silent = new PassThrough();
  await exited(self.spawn((me) => void consume(me, silent)));
  expect(silent.destroyed).toBe(true);
});
