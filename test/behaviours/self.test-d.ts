import { expectTypeOf, test } from 'vitest';
import { defineServer, type Handle, noreply, type Pid, type Self, sendAfter, type ServerSelf } from 'whitebeam';

type Poll = { type: 'poll' };
declare function ask(replyTo: Pid<{ answer: number }>): void;
declare function help(self: Self): void;
declare const other: Pid<string>;

test('a server cannot send itself what its handleInfo does not take', () => {
  defineServer({
    init(_: void, self: ServerSelf<Poll>) {
      // @ts-expect-error misspelt
      self.send(self, { type: 'pol' });
      return 0;
    },
    handleInfo(_: Poll, count, self) {
      self.sendAfter(1, self, { type: 'poll' });
      // @ts-expect-error misspelt
      self.sendAfter(1, self, { type: 'pol' });
      // @ts-expect-error misspelt
      self.sendInterval(1, self.pid, { type: 'pol' });
      // @ts-expect-error misspelt
      sendAfter(1, self, { type: 'pol' });
      return noreply(count);
    },
  });
});

test('all else that was done with self still compiles, and an init that comes first does not lose the type', async () => {
  const Server = defineServer({
    init: (_: void, self) => (self.send(self, { type: 'poll' }), 0),
    async handleInfo(_: Poll, count, self) {
      ask(self.pid);
      help(self);
      self.send(other, 'text');
      self.send<unknown>(self, 'for a receive');
      await self.receive((message): message is { answer: number } => typeof message === 'object');
      return noreply(count);
    },
  });
  expectTypeOf(await Server.start()).toExtend<Handle<Poll>>();
  defineServer({ handleInfo: (_: Poll, state, self: Self) => (help(self), noreply(state)) });
  defineServer({ handleInfo: (_, state, self) => (self.send(self, 1), noreply(state)) });
});
