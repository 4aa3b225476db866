import type { Self } from '../runtime/process/self.js';
import { andThen, type Awaitable } from '../runtime/base/promises.js';
import type { CallOptions } from '../runtime/serve/call.js';
import type { Definition } from '../runtime/serve/definition.js';
import type { Handle } from '../runtime/serve/handle.js';
import { checkValue, rules } from '../runtime/base/validate.js';
import { defineServer } from './server/define.js';
import { noreply, reply } from './server/results.js';

/** A running agent. Each function runs in the agent, one at a time, and a throw in one crashes it. */
export interface AgentHandle<State> extends Handle {
  /** Gives the state, or what `read` makes of it. */
  get(): Promise<State>;
  get<Value>(read: (state: State) => Awaitable<Value>, options?: CallOptions): Promise<Value>;
  /** Replaces the state. */
  update(change: (state: State) => Awaitable<State>, options?: CallOptions): Promise<void>;
  /** Gives a value and replaces the state in one step: `change` returns `[value, state]`. */
  getAndUpdate<Value>(
    change: (state: State) => Awaitable<readonly [Value, State]>,
    options?: CallOptions,
  ): Promise<Value>;
  /** Replaces the state without waiting. */
  cast(change: (state: State) => Awaitable<State>): void;
}

/**
 * Defines an agent, as in Elixir: a process that only keeps a state.
 *
 *     const visits = await defineAgent(() => 0).start();
 *     await visits.update((count) => count + 1);
 */
export function defineAgent<State, Argument = void>(
  init: (argument: Argument, self: Self) => Awaitable<State>,
): Definition<Argument, AgentHandle<State>> {
  checkValue('defineAgent: init', init, rules.function);
  const server = defineServer({
    name: 'agent',
    init: (argument: Argument, self): unknown => init(argument, self),
    handleCall: {
      get: (read: Change, state) => andThen(read(state), (value) => reply(value, state)),
      update: (change: Change, state) => andThen(change(state), (next) => reply(undefined, next)),
      getAndUpdate: (change: Change, state) => andThen(change(state), (pair) => reply(...(pair as [unknown, unknown]))),
    },
    handleCast: { update: (change: Change, state) => andThen(change(state), (next) => noreply(next)) },
  });
  return server.extend((agent) => {
    const ask = (name: 'get' | 'update' | 'getAndUpdate') => async (change: Change, options?: CallOptions) =>
      agent.call(name, checked(change), options);
    return {
      get: (read: Change = (state) => state, options?: CallOptions) => ask('get')(read, options),
      update: ask('update'),
      getAndUpdate: ask('getAndUpdate'),
      cast: (change: Change) => agent.cast('update', checked(change)),
    };
  }) as unknown as Definition<Argument, AgentHandle<State>>;
}

type Change = (state: unknown) => unknown;

/** Refused in the caller, since in the agent it would cost everyone the state. */
function checked(change: Change): Change {
  checkValue("The agent's function", change, rules.function);
  return change;
}
