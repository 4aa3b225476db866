import { expectTypeOf, test } from 'vitest';
import { defineStateMachine, keepState, type MachineCallContext, nextState, stop } from 'whitebeam';

test('states, data, events and replies are inferred', async () => {
  const Door = defineStateMachine({
    init: (code: string) => nextState('locked', { code, opened: 0 }),
    states: {
      locked: {
        handleCall: {
          unlock: (code: string, data) =>
            code === data.code
              ? nextState('open', { ...data, opened: data.opened + 1 }, { reply: true, stateTimeout: 10 })
              : keepState(data, { reply: false }),
        },
        handleCast: { walk: (_, data) => keepState(data, { postpone: true }) },
      },
      open: {
        enter: (from) => void expectTypeOf(from).toEqualTypeOf<'locked' | 'open'>(),
        handleCast: { walk: (_who: string, data) => keepState(data), demolish: () => stop() },
        handleCall: { later: (_, data, _context: MachineCallContext<string, Date>) => keepState(data) },
        handleTimeout: (_, data) => nextState('locked', data),
      },
    },
    handleCall: { where: (_, data, { state }) => keepState(data, { reply: state }) },
  });
  const door = await Door.start('1234');
  expectTypeOf(await door.call('unlock', '1')).toEqualTypeOf<boolean>();
  expectTypeOf(await door.call('where')).toEqualTypeOf<'locked' | 'open'>();
  expectTypeOf(await door.call('later')).toEqualTypeOf<Date>();
  door.cast('walk', 'me');
  door.cast('demolish');
  // @ts-expect-error no state has this event
  door.cast('fly');
  // @ts-expect-error the argument is a string
  door.cast('walk', 1);
  // @ts-expect-error the argument is missing
  void door.call('unlock');
});

test('a state that is not declared does not compile', () => {
  defineStateMachine({
    init: () => nextState('a', 0),
    states: {
      // @ts-expect-error there is no state c
      a: { handleTimeout: (_, data) => nextState('c', data) },
      b: {},
    },
  });
});
