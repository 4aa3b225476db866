import { CALL, CAST, type Envelope, INTERNAL } from '../../runtime/messaging/envelope.js';
import type { Redaction } from '../../runtime/serve/behaviour.js';
import { checkOptions, rules } from '../../runtime/base/validate.js';
import { type Callback, type ClauseTable, clauses, noClause } from '../clauses.js';
import { eventOf, type MachineEvent } from './events.js';

/** A state machine's callbacks with their types forgotten. */
export interface Code extends Redaction<unknown> {
  init: Callback;
  terminate?: Callback;
  codeChange?: Callback;
  states: Map<string, StateCode>;
}

/** What one state does, with the machine's own callbacks filled in where it has none. */
export interface StateCode {
  name: string;
  enter: Callback | undefined;
  handleCall: ClauseTable;
  handleCast: ClauseTable;
  handleInternal: ClauseTable;
  handleInfo: Callback | undefined;
  handleTimeout: Callback | undefined;
  handleEvent: Callback | undefined;
}

type Given = Partial<Omit<StateCode, 'name'>>;

/** Checks a user's callbacks, and works out once what each state does with each event. */
export function compile(callbacks: object): Code {
  checkOptions('defineStateMachine', callbacks, machineRules, ['init', 'states']);
  const machine = callbacks as Given & Omit<Code, 'states'> & { states: Record<string, Given> };
  const states = Object.entries(machine.states).map(([name, own]): [string, StateCode] => {
    const subject = `defineStateMachine: state "${name}"`;
    checkOptions(subject, own, stateRules);
    const table = (key: 'handleCall' | 'handleCast' | 'handleInternal'): ClauseTable =>
      clauses(`${subject}: ${key}`, { ...machine[key], ...own[key] });
    const code = {
      name,
      enter: own.enter ?? machine.enter,
      handleCall: table('handleCall'),
      handleCast: table('handleCast'),
      handleInternal: table('handleInternal'),
      handleInfo: own.handleInfo ?? machine.handleInfo,
      handleTimeout: own.handleTimeout ?? machine.handleTimeout,
      handleEvent: own.handleEvent ?? machine.handleEvent,
    };
    return [name, code];
  });
  return { ...machine, states: new Map(states) };
}

/** What {@link invoke} gives for a plain message that nothing takes. */
export const UNEXPECTED = Symbol('unexpected');

/** Runs the callback that `state` has for an event. */
export function invoke(state: StateCode, item: Envelope, data: unknown, context: object): unknown {
  if (item.kind === CAST || item.kind === CALL) {
    const clause = (item.kind === CAST ? state.handleCast : state.handleCall)[item.name];
    if (clause !== undefined) return clause(item.body, data, context);
  } else if (item.kind === INTERNAL) {
    const event = item.body as MachineEvent;
    const callback = event.type === 'internal' ? state.handleInternal[event.name] : state.handleTimeout;
    if (callback !== undefined) return callback(event.type === 'internal' ? event.argument : event, data, context);
  } else if (state.handleInfo !== undefined) {
    return state.handleInfo(item.body, data, context);
  }
  return fallBack(state, eventOf(item), data, context);
}

function fallBack(state: StateCode, event: MachineEvent, data: unknown, context: object): unknown {
  if (state.handleEvent !== undefined) return state.handleEvent(event, data, context);
  if (event.type === 'info') return UNEXPECTED;
  const owner = `The state "${state.name}"`;
  if (!Object.hasOwn(TABLES, event.type)) throw noClause(owner, 'handleTimeout', {});
  const key = TABLES[event.type as keyof typeof TABLES];
  throw noClause(owner, `${key}.${event.name}`, state[key]);
}

const TABLES = { call: 'handleCall', cast: 'handleCast', internal: 'handleInternal' } as const;

const stateRules = {
  enter: rules.function,
  handleCall: rules.object,
  handleCast: rules.object,
  handleInternal: rules.object,
  handleInfo: rules.function,
  handleTimeout: rules.function,
  handleEvent: rules.function,
};

const machineRules = {
  name: rules.text,
  init: rules.function,
  states: rules.object,
  ...stateRules,
  terminate: rules.function,
  codeChange: rules.function,
  redact: rules.function,
  redactMessage: rules.function,
};
