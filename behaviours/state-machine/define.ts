import { createDefinition, type Definition } from '../../runtime/serve/definition.js';
import { ServerRef } from '../../runtime/serve/handle.js';
import { compile } from './code.js';
import { Machine } from './machine.js';
import type { StateMachineCallbacks, StateMachineHandle, TablesOf } from './types.js';

/**
 * Defines a state machine, OTP's `gen_statem`. The keys of `states` are its states, and each clause is called with
 * `(argument, data, { state, self, from })`.
 *
 *     const Light = defineStateMachine({
 *       init: () => nextState('off', 0),
 *       states: {
 *         off: { handleCast: { press: (_, uses) => nextState('on', uses + 1, { stateTimeout: 60_000 }) } },
 *         on: { handleTimeout: (_, uses) => nextState('off', uses) },
 *       },
 *     });
 */
export function defineStateMachine<
  Argument = void,
  State extends string = string,
  Data = undefined,
  Table = object,
  C = object,
  K = object,
>(
  callbacks: StateMachineCallbacks<Argument, State, Data, Table, C, K>,
): Definition<Argument, StateMachineHandle<C | TablesOf<Table, 'handleCall'>, K | TablesOf<Table, 'handleCast'>>> {
  const code = compile(callbacks);
  return createDefinition({
    kind: 'state_machine',
    label: callbacks.name,
    callbacks: code,
    handle: (kernel, address) => new ServerRef(kernel, address) as never,
    equip: (process) => void (process.program = new Machine(process, code)),
  });
}
