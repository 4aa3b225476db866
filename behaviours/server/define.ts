import { createDefinition, type Definition } from '../../runtime/serve/definition.js';
import { ServerRef } from '../../runtime/serve/handle.js';
import { checkOptions, rules } from '../../runtime/base/validate.js';
import { clauses } from '../clauses.js';
import { type Code, Server } from './server.js';
import type { ServerCallbacks, ServerHandle } from './types.js';

/**
 * Defines a server, OTP's `gen_server`: a process with a state that handles one message at a time.
 *
 *     const Counter = defineServer({
 *       init: (from: number) => from,
 *       handleCall: { add: (n: number, count) => reply(count + n, count + n) },
 *     });
 *     const counter = await Counter.start(0);
 *     await counter.call('add', 2);
 */
export function defineServer<Argument = void, State = undefined, C = object, K = object, M = unknown>(
  callbacks: ServerCallbacks<Argument, State, C, K, M>,
): Definition<Argument, ServerHandle<C, K, M>> {
  checkOptions('defineServer', callbacks, callbackRules);
  const code = {
    ...callbacks,
    handleCall: clauses('defineServer: handleCall', callbacks.handleCall),
    handleCast: clauses('defineServer: handleCast', callbacks.handleCast),
  } as Code;
  return createDefinition<Argument, ServerHandle<C, K, M>>({
    kind: 'server',
    label: callbacks.name,
    callbacks: code,
    handle: (kernel, address) => new ServerRef(kernel, address) as ServerHandle<C, K, M>,
    equip: (process) => void (process.program = new Server(process, code)),
  });
}

const callbackRules = {
  name: rules.text,
  init: rules.function,
  handleCall: rules.object,
  handleCast: rules.object,
  handleInfo: rules.function,
  handleContinue: rules.function,
  terminate: rules.function,
  codeChange: rules.function,
  redact: rules.function,
  redactMessage: rules.function,
};
