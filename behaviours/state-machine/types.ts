import type { From } from '../../runtime/messaging/messages.js';
import type { Self } from '../../runtime/process/self.js';
import type { Awaitable } from '../../runtime/base/promises.js';
import type { Redaction } from '../../runtime/serve/behaviour.js';
import type { CallOptions } from '../../runtime/serve/call.js';
import type { RequestOptions, RequestRef } from '../../runtime/serve/request.js';
import type { Handle } from '../../runtime/serve/handle.js';
import type { IGNORE } from '../../runtime/lifecycle/start.js';
import type { Stop } from '../server/results.js';
import type { ArgumentOf, WithArgument } from '../server/types.js';
import type { MachineEvent, TimeoutEvent } from './events.js';
import type { Transition } from './transitions.js';

/** The last parameter of a state machine's callbacks. */
export interface MachineContext<State = string> {
  readonly state: State;
  readonly self: Self;
}

/** The last parameter of a call's clause. */
export interface MachineCallContext<State = string, Value = unknown> extends MachineContext<State> {
  readonly from: From<Value>;
}

type Outcome<State, Data, Value = never> = Awaitable<Transition<State, Data, Value> | Stop<Data, Value>>;

// A method, since its parameters may be annotated more narrowly.
type Clause<Argument, State, Data, Context, Value = never> = {
  clause(argument: Argument, data: Data, context: Context): Outcome<State, Data, Value>;
}['clause'];

/** What a state does. The same callbacks at the top of the machine serve every state that lacks its own. */
export interface StateCallbacks<State, Data> {
  /** Runs on each change to this state, and at the start, with the state that came before. */
  enter?: (
    from: State,
    data: Data,
    context: MachineContext<State>,
  ) => Awaitable<Transition<never, Data> | Stop<Data> | void>;
  /** One clause for each call. It answers with the action `reply`, or later through `context.from`. */
  handleCall?: Record<string, Clause<never, State, Data, MachineCallContext<State>, unknown>>;
  /** One clause for each cast. */
  handleCast?: Record<string, Clause<never, State, Data, MachineContext<State>>>;
  /** One clause for each event that the machine inserts for itself. */
  handleInternal?: Record<string, Clause<never, State, Data, MachineContext<State>>>;
  /** Gets plain messages, exits and downs. */
  handleInfo?: Clause<unknown, State, Data, MachineContext<State>>;
  /** Gets all three kinds of timeout. */
  handleTimeout?: Clause<TimeoutEvent, State, Data, MachineContext<State>>;
  /** Gets every event that nothing above takes. Without it such an event is a crash, or if a plain message, dropped. */
  handleEvent?: Clause<MachineEvent, State, Data, MachineContext<State>, unknown>;
}

/** The callbacks of a state machine. `Table` is `states` as written, and `C` and `K` the calls and casts of any state. */
export interface StateMachineCallbacks<Argument, State extends string, Data, Table, C, K>
  extends Omit<StateCallbacks<NoInfer<State>, NoInfer<Data>>, 'handleCall' | 'handleCast'>, Redaction<NoInfer<Data>> {
  /** What reports call these machines. */
  name?: string;
  /** Gives the first state and data, by `nextState`. */
  init: (argument: Argument, self: Self) => Awaitable<Transition<NoInfer<State>, Data> | Stop | typeof IGNORE>;
  states: Table & { [Name in State]: StateCallbacks<NoInfer<State>, NoInfer<Data>> };
  handleCall?: C & StateCallbacks<NoInfer<State>, NoInfer<Data>>['handleCall'];
  handleCast?: K & StateCallbacks<NoInfer<State>, NoInfer<Data>>['handleCast'];
  /** Runs as a server's `terminate` does. */
  terminate?: (reason: unknown, data: NoInfer<Data>, context: MachineContext<NoInfer<State>>) => unknown;
  /** Converts the state and data of older code when `sys.changeCode` installs this definition. */
  codeChange?: (old: never, extra: never) => Awaitable<{ state: NoInfer<State>; data: NoInfer<Data> }>;
}

/** The tables under `Key` of all the states, as a union. */
export type TablesOf<Table, Key extends string> = {
  [Name in keyof Table]: Key extends keyof Table[Name] ? NonNullable<Table[Name][Key]> : never;
}[keyof Table];

type NamesIn<Tables> = Tables extends unknown ? keyof Tables & string : never;
type ClausesFor<Tables, Name> = Tables extends unknown ? Tables[Name & keyof Tables] : never;

/** A state that only postpones an event need not repeat the type of its argument. */
type ArgumentFor<Clauses> = [Exclude<ArgumentOf<Clauses>, void>] extends [never]
  ? void
  : Clauses extends (argument: infer Argument, ...rest: never[]) => unknown
    ? unknown extends Argument
      ? never
      : Argument
    : never;

type ReplyFor<Clauses> = Clauses extends (...args: infer Args) => infer Returned
  ? Replied<Awaited<Returned>> | Declared<Args[2]>
  : never;
type Replied<Result> =
  Result extends Transition<unknown, unknown, infer Value>
    ? Value
    : Result extends { reply: infer Value }
      ? Value
      : never;
type Declared<Context> = Context extends { from: From<infer Value> } ? (unknown extends Value ? never : Value) : never;

/** A running state machine. `Calls` and `Casts` are unions of its states' tables. */
export interface StateMachineHandle<Calls, Casts> extends Handle {
  /** Asks and waits, as for a server. */
  call<Name extends NamesIn<Calls>>(
    name: Name,
    ...rest: WithArgument<ArgumentFor<ClausesFor<Calls, Name>>, [options: CallOptions]>
  ): Promise<[ReplyFor<ClausesFor<Calls, Name>>] extends [never] ? unknown : ReplyFor<ClausesFor<Calls, Name>>>;
  /** Asks without waiting. The reply, or the failure, comes to `self` as a message. */
  sendRequest<Name extends NamesIn<Calls>>(
    self: Self,
    name: Name,
    ...rest: WithArgument<ArgumentFor<ClausesFor<Calls, Name>>, [options: RequestOptions]>
  ): RequestRef<[ReplyFor<ClausesFor<Calls, Name>>] extends [never] ? unknown : ReplyFor<ClausesFor<Calls, Name>>>;
  /** Tells without waiting. */
  cast<Name extends NamesIn<Casts>>(name: Name, ...rest: WithArgument<ArgumentFor<ClausesFor<Casts, Name>>, []>): void;
}
