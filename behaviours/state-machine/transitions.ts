import { checkOptions, type Rule, rules } from '../../runtime/base/validate.js';
import { checkLastArgument } from '../clauses.js';
import type { MachineEvent } from './events.js';

/**
 * Milliseconds, or those and what the event will carry. `Infinity` cancels. With `content` alone, a running timer
 * keeps its deadline and takes the new content.
 */
export type TimeoutAction = number | { after?: number; content?: unknown };

/** What a state machine does along with a transition. `enter` may only set timeouts. */
export interface Actions<Value = never> {
  /** Answers the call in hand. */
  reply?: Value;
  /** Puts the event aside until the state changes. */
  postpone?: boolean;
  /** Events to handle next, in this order, before postponed ones and the mailbox. */
  insert?: readonly MachineEvent[];
  /** Lapses unless any event comes first. */
  timeout?: TimeoutAction;
  /** Lapses unless the state changes first. */
  stateTimeout?: TimeoutAction;
  /** Timeouts by name, which run until they lapse or are set again. */
  timeouts?: Readonly<Record<string, TimeoutAction>>;
}

/** What a state machine's callbacks return. */
export interface Transition<State, Data, Value = never> {
  readonly type: 'next_state' | 'keep_state' | 'repeat_state';
  readonly state: State;
  readonly data: Data;
  readonly actions: Actions<Value> | undefined;
}

/** Goes to `state`. If that is the present one, nothing changes but the data. */
export function nextState<const State extends string, Data, Value = never>(
  state: State,
  data: Data,
  actions?: Actions<Value>,
): Transition<State, Data, NoInfer<Value>> {
  return new Step('next_state', state, data, actions) as Transition<State, Data, Value>;
}

/** Stays in the present state. */
export function keepState<Data, Value = never>(
  data: Data,
  actions?: Actions<Value>,
): Transition<never, Data, NoInfer<Value>> {
  return new Step('keep_state', '', data, actions) as Transition<never, Data, Value>;
}

/** Stays in the present state and runs its `enter` again. That is no change of state. */
export function repeatState<Data, Value = never>(
  data: Data,
  actions?: Actions<Value>,
): Transition<never, Data, NoInfer<Value>> {
  return new Step('repeat_state', '', data, actions) as Transition<never, Data, Value>;
}

export class Step implements Transition<string, unknown, unknown> {
  readonly type: Transition<string, unknown>['type'];
  readonly state: string;
  readonly data: unknown;
  readonly actions: Actions<unknown> | undefined;

  constructor(type: Step['type'], state: string, data: unknown, actions: Step['actions']) {
    if (actions !== undefined) checkLastArgument('A transition', actions, actionRules);
    this.type = type;
    this.state = state;
    this.data = data;
    this.actions = actions;
  }
}

const timeoutRule: Rule = {
  expected: 'a number of milliseconds, or { after, content }',
  test(value) {
    if (!rules.object.test(value)) return rules.duration.test(value);
    checkOptions('A timeout', value, { after: rules.duration, content: rules.anything });
    return true;
  },
};

const actionRules = {
  reply: rules.anything,
  postpone: rules.boolean,
  insert: rules.array,
  timeout: timeoutRule,
  stateTimeout: timeoutRule,
  timeouts: {
    expected: `an object whose values are each ${timeoutRule.expected}`,
    test: (value: unknown) => rules.object.test(value) && Object.values(value as object).every(timeoutRule.test),
  },
};
