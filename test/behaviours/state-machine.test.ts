// Postponing, inserting and entering are held to real OTP by the traces in test/otp. These follow gen_statem's manual.
import { expect, test } from 'vitest';
import { defineStateMachine, keepState, nextState, repeatState, send, stop, sys } from 'whitebeam';
import { failure, testRuntime } from '../support/index.js';

/** A machine that returns the transitions that it is cast, and notes everything else with the time. */
async function machine(callbacks = {}) {
  const { clock, here } = testRuntime();
  const seen = [];
  const handle = await defineStateMachine({
    init: () => nextState('a', 0),
    states: { a: {}, b: {} },
    handleCast: { go: (transition) => transition },
    handleCall: { go: (transition) => transition },
    handleEvent(event) {
      seen.push(
        [clock.monotonic(), event.type, event.name, event.content].filter((part) => part !== undefined).join(' '),
      );
      return keepState(0);
    },
    ...callbacks,
  }).start(undefined, here);
  const go = (transition, wait = 0) => (handle.cast('go', transition), clock.advance(wait));
  return { handle, seen, go, clock };
}

const internal = (name) => ({ type: 'internal', name });

test('an event timeout is cancelled by any event, an inserted one too, but not by sys', async () => {
  const { go, seen, handle, clock } = await machine();
  await go(keepState(0, { timeout: 100 }), 50);
  await go(keepState(0), 100);
  await go(keepState(0, { timeout: 100, insert: [internal('x')] }), 150);
  await go(keepState(0, { timeout: { after: 100, content: 'idle' } }), 50);
  await sys.getState(handle);
  await clock.advance(50);
  expect(seen).toEqual(['150 internal x', '400 timeout idle']);
});

test('a state timeout is cancelled by a change of state, but not by events or repeat_state', async () => {
  const { go, seen } = await machine();
  await go(keepState(0, { stateTimeout: 100 }), 30);
  await go(nextState('a', 0), 30);
  await go(repeatState(0), 40);
  await go(keepState(0, { stateTimeout: 100 }), 50);
  await go(nextState('b', 0), 100);
  await go(nextState('a', 0, { stateTimeout: 10 }), 10);
  expect(seen).toEqual(['100 state_timeout', '260 state_timeout']);
});

test('named timeouts outlive changes of state, and can be restarted, updated and cancelled', async () => {
  const { go, seen } = await machine();
  await go(keepState(0, { timeouts: { kept: 100, restarted: 100, updated: 100, cancelled: 100 } }), 50);
  await go(nextState('b', 0, { timeouts: { restarted: 100, updated: { content: 'new' }, cancelled: Infinity } }), 200);
  expect(seen).toEqual(['100 named_timeout kept', '100 named_timeout updated new', '150 named_timeout restarted']);
});

test('a timeout of 0 comes after queued events and before the mailbox; an event timeout of 0 only if first', async () => {
  const { go, seen, handle } = await machine();
  handle.cast('go', keepState(0, { stateTimeout: 0, timeouts: { t: 0 }, timeout: 0, insert: [internal('x')] }));
  send(handle, 'mail');
  await go(keepState(0, { timeout: 0 }));
  expect(seen).toEqual(['0 internal x', '0 state_timeout', '0 named_timeout t', '0 info', '0 timeout']);
});

test('a timeout that lapsed behind the event that cancels it is never seen', async () => {
  const { go, seen, handle, clock } = await machine();
  await go(keepState(0, { stateTimeout: 10 }));
  await sys.suspend(handle);
  await go(nextState('b', 0), 20);
  await sys.resume(handle);
  await clock.advance(100);
  expect(seen).toEqual([]);
});

test('enter may set a timeout, and may not change the state', async () => {
  const states = { a: { enter: () => keepState(0, { stateTimeout: 5 }) }, b: { enter: () => nextState('a', 0) } };
  const { seen, handle, clock } = await machine({ states });
  await clock.advance(5);
  expect(seen).toEqual(['5 state_timeout']);
  expect((await failure(handle.call('go', nextState('b', 0)))).cause.message).toContain('The enter of state "b" must');
});

test('a postponed call is answered in a later state', async () => {
  const ask = (answer) => ({ handleCall: { ask: async (_, data) => keepState(data, answer) } });
  const { go, handle } = await machine({ states: { a: ask({ postpone: true }), b: ask({ reply: 'now' }) } });
  const answer = handle.call('ask');
  await go(nextState('b', 0));
  expect(await answer).toBe('now');
  expect(await handle.call('go', stop('normal', 0, { reply: 'bye' }))).toBe('bye');
});

test('an unknown state, event or action is named', async () => {
  const causeOf = async (...args) =>
    (await failure((await machine({ handleEvent: undefined })).handle.call(...args))).cause.message;
  expect(await causeOf('go', nextState('c', 0))).toBe("The next state must be one of 'a', 'b', but got 'c'");
  expect(await causeOf('stay')).toBe('The state "a" has no handleCall.stay; it has go');
  expect(() => keepState(0, { state_timeout: 1 })).toThrow('unknown option "state_timeout"');
});
