import type { From } from '../../runtime/messaging/messages.js';
import type { Pid } from '../../runtime/identity/pid.js';
import type { Self } from '../../runtime/process/self.js';
import type { Awaitable } from '../../runtime/base/promises.js';
import type { Redaction } from '../../runtime/serve/behaviour.js';
import type { CallOptions } from '../../runtime/serve/call.js';
import type { Handle } from '../../runtime/serve/handle.js';
import type { RequestOptions, RequestRef } from '../../runtime/serve/request.js';
import type { IGNORE } from '../../runtime/lifecycle/start.js';
import type { NoReply, Reply, Stop } from './results.js';

/** What `handleCast`, `handleInfo` and `handleContinue` return. */
export type Outcome<State> = Awaitable<NoReply<State> | Stop<State>>;

/** What a clause of `handleCall` returns. */
export type CallOutcome<State, Value = unknown> = Awaitable<Reply<Value, State> | NoReply<State> | Stop<State, Value>>;

/** The clauses of `handleCall`, by name. They are methods, so that `from: From<number>` may be annotated. */
export type Calls<State> = Record<
  string,
  { clause(argument: never, state: State, self: Self, from: From): CallOutcome<State> }['clause']
>;
/** The clauses of `handleCast`, by name. */
export type Casts<State> = Record<
  string,
  { clause(argument: never, state: State, self: Self): Outcome<State> }['clause']
>;

/**
 * The `self` of a server whose `handleInfo` takes `M`: sending it anything else does not compile. `handleInfo` gets
 * one, and any other callback can ask for one by annotating its parameter.
 */
export interface ServerSelf<M> extends Self {
  /** It is also a `Pid<never>`, so that it can be given out for any answer that `self.receive` will pick up. */
  readonly pid: Pid<never> & Pid<M>;
}

/** The callbacks of a server. Any of them may be async; the next message waits until it has finished. */
export interface ServerCallbacks<Argument, State, C, K, M> extends Redaction<NoInfer<State>> {
  /** What reports call these servers. */
  name?: string;
  /** Gives the first state. A throw or `stop(reason)` fails the start, and `IGNORE` declines it. */
  init?: (argument: Argument, self: Self) => Awaitable<State | NoReply<State> | Stop | typeof IGNORE>;
  /** One clause for each call: `(argument, state, self, from)`. */
  handleCall?: C & Calls<NoInfer<State>>;
  /** One clause for each cast: `(argument, state, self)`. */
  handleCast?: K & Casts<NoInfer<State>>;
  /** Gets every other message: what was sent, exits, downs and `TIMEOUT`. Without it they are logged and dropped. */
  handleInfo?: (message: M, state: NoInfer<State>, self: ServerSelf<NoInfer<M>>) => Outcome<NoInfer<State>>;
  /** Runs before any other message when a callback has returned the option `continue`, with its value. */
  handleContinue?: (value: never, state: NoInfer<State>, self: Self) => Outcome<NoInfer<State>>;
  /**
   * Runs when a callback stops or throws, on `stop()`, and when the parent exits if the server traps exits. It does
   * not run on a kill; use `self.defer` for what must always be released.
   */
  terminate?: (reason: unknown, state: NoInfer<State>, self: Self) => unknown;
  /** Converts the state of older code when `sys.changeCode` installs this definition. */
  codeChange?: (oldState: never, extra: never) => Awaitable<NoInfer<State>>;
}

/** The argument of a clause; `void` if it takes none or leaves it unannotated. */
export type ArgumentOf<Clause> = Clause extends (...args: infer Args) => unknown
  ? Args extends []
    ? void
    : [Args[0]] extends [never]
      ? void
      : Args[0]
  : never;

/** What a call resolves to: what its clause replies, or else the `From<T>` that it declares. */
export type ReplyOf<Clause> = Clause extends (...args: infer Args) => infer Returned
  ? Direct<Awaited<Returned>> | Deferred<Args[3], Direct<Awaited<Returned>>>
  : never;

type Direct<Result> = Result extends { reply: infer Value } ? Value : never;
type Deferred<Declared, Known> = [Declared] extends [From<infer Value>]
  ? unknown extends Value
    ? [Known] extends [never]
      ? unknown
      : never
    : Value
  : never;

/** The parameters after a clause's name: its argument, which may be left out if `undefined` will do, and `Rest`. */
export type WithArgument<Argument, Rest extends unknown[]> = undefined extends Argument
  ? [argument?: Argument, ...Partial<Rest>]
  : [argument: Argument, ...Partial<Rest>];

declare const calls: unique symbol;

/** Carries a type and holds nothing, so that it has no bearing on which handles can stand in for each other. */
interface Carrier<_Type> {
  readonly carried?: never;
}

/** The calls of a server's handle, also of one that `extend` has added to. */
export type CallsOf<Server> = Server extends { readonly [calls]?: Carrier<infer C> } ? C : never;

/** A running server, with the calls `C` and the casts `K`. */
export interface ServerHandle<C, K, M = unknown> extends Handle<M> {
  readonly [calls]?: Carrier<C>;
  /** Asks and waits. It fails with `timeout`, `noproc`, or at once with `exited` and the cause if the server dies. */
  call<Name extends keyof C & string>(
    name: Name,
    ...rest: WithArgument<ArgumentOf<C[Name]>, [options: CallOptions]>
  ): Promise<ReplyOf<C[Name]>>;
  /** Asks without waiting. The reply, or the failure, comes to `self` as a message. */
  sendRequest<Name extends keyof C & string>(
    self: Self,
    name: Name,
    ...rest: WithArgument<ArgumentOf<C[Name]>, [options: RequestOptions]>
  ): RequestRef<ReplyOf<C[Name]>>;
  /** Tells without waiting. It is no error that the server is gone. */
  cast<Name extends keyof K & string>(name: Name, ...rest: WithArgument<ArgumentOf<K[Name]>, []>): void;
}
