import type { Self } from '../../runtime/process/self.js';
import type { Awaitable } from '../../runtime/base/promises.js';
import { checkOptions, rules } from '../../runtime/base/validate.js';
import { type Callback, type ClauseTable, clauses } from '../clauses.js';
import type { Reply, Stop } from '../server/results.js';
import type { Outcome } from '../server/types.js';

/** The callbacks of an event handler. They run in the manager's process. `stop(…)` or a throw removes the handler. */
export interface EventHandlerCallbacks<Argument, State, Event, C> {
  /** The id that it is added under, unless it is given another. */
  name?: string;
  /** Gives the first state. After a swap, `previous` is what the old handler's `terminate` returned. */
  init?: (argument: Argument, self: Self, previous: unknown) => Awaitable<State>;
  /** Gets each event. Returning nothing keeps the state. */
  handleEvent: (event: Event, state: NoInfer<State>, self: Self) => Outcome<NoInfer<State>> | Awaitable<void>;
  /** One clause for each call to this handler. */
  handleCall?: C & Record<string, CallClause<NoInfer<State>>>;
  /** Gets the plain messages that are sent to the manager. */
  handleInfo?: (message: unknown, state: NoInfer<State>, self: Self) => Outcome<NoInfer<State>> | Awaitable<void>;
  /** Runs when the handler is removed for any reason. Its result goes to whoever deleted or swapped it. */
  terminate?: (reason: unknown, state: NoInfer<State>, self: Self) => unknown;
  /** What reports show in place of the state. */
  redact?: (state: NoInfer<State>) => unknown;
}

type CallClause<State> = (
  argument: never,
  state: State,
  self: Self,
) => Awaitable<Reply<unknown, State> | Stop<State, unknown>>;

declare const types: unique symbol;

/** A kind of event handler, to be added to managers. */
export interface EventHandler<Argument = never, Event = never, C = object> {
  readonly name: string | undefined;
  /** Never present; it carries the types. */
  readonly [types]?: (argument: Argument, event: Event) => C;
}

/** Defines a handler for an event manager. */
export function defineEventHandler<Argument = void, State = undefined, Event = unknown, C = object>(
  callbacks: EventHandlerCallbacks<Argument, State, Event, C>,
): EventHandler<Argument, Event, C> {
  checkOptions('defineEventHandler', callbacks, callbackRules, ['handleEvent']);
  const handleCall = clauses('defineEventHandler: handleCall', callbacks.handleCall);
  return Object.assign(new HandlerCode(), callbacks, { handleCall });
}

/** A handler's callbacks with their types forgotten. */
export class HandlerCode {
  name: string | undefined;
  init?: Callback;
  handleEvent!: Callback;
  handleCall!: ClauseTable;
  handleInfo?: Callback;
  terminate?: Callback;
  redact?: Callback;
}

const callbackRules = {
  name: rules.text,
  init: rules.function,
  handleEvent: rules.function,
  handleCall: rules.object,
  handleInfo: rules.function,
  terminate: rules.function,
  redact: rules.function,
};
