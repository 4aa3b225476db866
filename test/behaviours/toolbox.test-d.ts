import { expectTypeOf, test } from 'vitest';
import { createTable, defineServer, multiCall, reply, type Self } from 'whitebeam';

declare const self: Self;
const Counter = defineServer({
  init: () => 0,
  handleCall: { add: (n: number, count) => reply(`${count + n}`, count) },
});

test('requests and calls to many have the types of their clause', async () => {
  const counter = await Counter.extend(() => ({ more: 1 })).start();
  expectTypeOf((await multiCall([counter], 'add', 1)).replies[0]!.value).toEqualTypeOf<string>();
  const response = await self.receive(counter.sendRequest(self, 'add', 1).matches);
  if (response.ok) expectTypeOf(response.value).toEqualTypeOf<string>();
  // @ts-expect-error There is no such call.
  await multiCall([Counter.named('x')], 'subtract', 1);
  // @ts-expect-error The argument is a number.
  counter.sendRequest(self, 'add', 'one');
});

test('only an ordered table has neighbours', () => {
  expectTypeOf(createTable<number, string>(self, { ordered: true }).first()).toEqualTypeOf<number | undefined>();
  expectTypeOf(createTable<number, string>(self)).not.toHaveProperty('first');
});
