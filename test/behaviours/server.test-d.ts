import { expectTypeOf, test } from 'vitest';
import {
  defineDynamicSupervisor,
  defineProcess,
  defineServer,
  type Down,
  type Exit,
  type From,
  IGNORE,
  noreply,
  type Pid,
  reply,
  type Self,
  send,
  spawn,
  stop,
  TIMEOUT,
} from 'whitebeam';

const Counter = defineServer({
  init: (from: number) => from,
  handleCall: {
    add: (n: number, count) => reply(count + n, count + n),
    label: async (_, count) => reply(`n=${count}`, count),
    later: (_, count, _self, from: From<boolean>) => (from.reply(true), noreply(count)),
    last: (_, count) => (count > 0 ? reply(count, count) : stop('normal', count, { reply: null })),
  },
  handleCast: { reset: () => noreply(0), set: (n: number) => noreply(n) },
  handleInfo: (_message, count) => noreply(count),
  terminate: (_reason, count) => void expectTypeOf(count).toBeNumber(),
});

test('replies and arguments follow from the clauses', async () => {
  const counter = Counter.named('counter');
  expectTypeOf(await counter.call('add', 2)).toBeNumber();
  expectTypeOf(await counter.call('label')).toBeString();
  expectTypeOf(await counter.call('later', undefined, { timeout: 1 })).toBeBoolean();
  expectTypeOf(await counter.call('last')).toEqualTypeOf<number | null>();
  counter.cast('reset');
  // @ts-expect-error There is no such call.
  await counter.call('subtract', 2);
  // @ts-expect-error The argument is a number.
  await counter.call('add', '2');
  // @ts-expect-error The argument is required.
  counter.cast('set');
  // @ts-expect-error So is that of init.
  await Counter.start();
});

test('a started handle has its pid, and a named one may not', async () => {
  expectTypeOf((await Counter.start(0)).pid).toEqualTypeOf<Pid>();
  expectTypeOf(Counter.named('counter').pid).toEqualTypeOf<Pid | undefined>();
  const child = await (await defineDynamicSupervisor().start()).startChild(Counter.child(0));
  expectTypeOf(await child!.call('add', 1)).toBeNumber();
});

test('the state is that of init, whichever way it is returned', () => {
  defineServer({
    init: async (fail: boolean) =>
      fail ? stop('no') : Math.random() ? IGNORE : noreply({ n: 1 }, { continue: 'load' }),
    handleContinue: (_step: 'load', state) => noreply({ n: state.n + 1 }),
    handleInfo: (_message: Exit | typeof TIMEOUT, state) => stop('normal', state),
  });
  // @ts-expect-error The state is a number.
  defineServer({ init: () => 0, handleCast: { spoil: () => noreply('text') } });
});

test('extend adds to handles and keeps the calls', async () => {
  const counter = await Counter.extend((handle) => ({ increment: () => handle.call('add', 1) })).start(0);
  expectTypeOf(await counter.increment()).toBeNumber();
  expectTypeOf(await counter.call('label')).toBeString();
});

test('a typed pid takes only its messages', async () => {
  type Job = { type: 'job'; urgent: boolean };
  const pid = spawn<Job>(async (self) => {
    expectTypeOf(await self.receive()).toEqualTypeOf<Job | Exit | Down>();
    const urgent = await self.receive((message): message is Job => message.type === 'job', { after: 1 });
    expectTypeOf(urgent).toEqualTypeOf<Job | typeof TIMEOUT>();
    await Counter.startLink(self, 0);
  });
  send(pid, { type: 'job', urgent: true });
  // @ts-expect-error That is no Job.
  send(pid, 'job');
  const worker = await defineProcess(async (_self: Self<Job>, _url: string) => {}).start('url');
  // @ts-expect-error Nor is that.
  send(worker, 5);
});
