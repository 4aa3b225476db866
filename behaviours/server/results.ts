import { rules } from '../../runtime/base/validate.js';
import { checkLastArgument } from '../clauses.js';

/** What a server does after a callback. */
export interface Next {
  /** Runs `handleContinue` with this value before any other message. */
  continue?: unknown;
  /** Gives `handleInfo` a `TIMEOUT` if no message comes for this many milliseconds. */
  timeout?: number;
}

/** What `reply` gives. */
export interface Reply<Value, State> {
  readonly type: 'reply';
  readonly reply: Value;
  readonly state: State;
}

/** What `noreply` gives. */
export interface NoReply<State> {
  readonly type: 'noreply';
  readonly state: State;
}

/** What `stop` gives. */
export interface Stop<State = never, Value = never> {
  readonly type: 'stop';
  readonly reason: unknown;
  readonly reply: Value;
  readonly state: State;
}

/** Answers the call, and goes on with `state`. */
export function reply<Value, State>(value: Value, state: State, next?: Next): Reply<Value, State> {
  return new Result('reply', value, state, undefined, next) as Reply<Value, State>;
}

/** Goes on with `state`. From a call's handler it leaves the answer to `from.reply`; from `init` it adds `next`. */
export function noreply<State>(state: State, next?: Next): NoReply<State> {
  return new Result('noreply', NOTHING, state, undefined, next) as NoReply<State>;
}

/** Runs `terminate` and exits. A `reply` goes out between the two. From `init` it fails the start. */
export function stop(reason?: unknown): Stop;
export function stop<State>(reason: unknown, state: State): Stop<State>;
export function stop<State, Value>(reason: unknown, state: State, options: { reply: Value }): Stop<State, Value>;
export function stop(...args: [unknown?, unknown?, { reply: unknown }?]): Stop<unknown, unknown> {
  const [reason = 'normal', state, options] = args;
  if (options !== undefined) checkLastArgument('stop', options, { reply: rules.anything });
  const result = new Result(
    'stop',
    options ? options.reply : NOTHING,
    args.length > 1 ? state : NOTHING,
    reason,
    undefined,
  );
  return result as Stop<unknown, unknown>;
}

/** Marks a reply or a state that was not given, since `undefined` is a value for either. */
export const NOTHING = Symbol('nothing');

/** All three results share one shape, which keeps the server's loop monomorphic. */
export class Result {
  readonly type: 'reply' | 'noreply' | 'stop';
  readonly reply: unknown;
  readonly state: unknown;
  readonly reason: unknown;
  readonly next: Next | undefined;

  constructor(type: Result['type'], value: unknown, state: unknown, reason: unknown, next: Next | undefined) {
    if (next !== undefined) checkLastArgument(type, next, nextRules);
    this.type = type;
    this.reply = value;
    this.state = state;
    this.reason = reason;
    this.next = next;
  }

  static {
    // The promise of an async callback looks for `then` on its result, and this ends the search early.
    Object.defineProperty(this.prototype, 'then', { value: undefined });
  }
}

const nextRules = { continue: rules.anything, timeout: rules.duration };
