import { expectTypeOf, test } from 'vitest';
import { noreply } from 'whitebeam';
import { defineProgram, runProgram } from 'whitebeam/valeo';

test('the state and the argument are inferred from init', async () => {
  const Counter = defineProgram({
    init: (from: number) => from,
    handleInfo: (message, count) => (message.type === 'data' ? noreply(count + message.data.length) : undefined),
    terminate: (_, count) => expectTypeOf(count).toEqualTypeOf<number>(),
  });
  await Counter.start({ command: 'ls', argument: 0 });
  // @ts-expect-error init needs its argument
  await Counter.start({ command: 'ls' });
  await defineProgram().start({ command: 'ls' });
});

test('the output of a run follows its encoding', async () => {
  expectTypeOf((await runProgram({ command: 'ls' })).stdout).toEqualTypeOf<string>();
  expectTypeOf((await runProgram({ command: 'ls', encoding: 'buffer' })).stdout).toEqualTypeOf<Buffer>();
});
