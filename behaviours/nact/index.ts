/** nact's actors as supervised processes, and references by which nact code reaches any process. */
import { CALL } from '../../runtime/messaging/envelope.js';
import type { Self } from '../../runtime/process/self.js';
import type { Awaitable } from '../../runtime/base/promises.js';
import type { Redaction } from '../../runtime/serve/behaviour.js';
import { type CallOptions, castTo, request } from '../../runtime/serve/call.js';
import { createDefinition, type Definition } from '../../runtime/serve/definition.js';
import { BaseHandle, type Handle } from '../../runtime/serve/handle.js';
import { checkOptions, checkValue, rules } from '../../runtime/base/validate.js';
import { Actor, type ActorCode } from './actor.js';
import type { NactRef } from './package.js';
import { nactRef } from './refs.js';

export type { NactRef } from './package.js';
export { nactRef } from './refs.js';

/** nact's own context, and the actor's process. */
export interface ActorContext {
  readonly self: NactRef;
  readonly sender: NactRef;
  readonly parent: NactRef;
  readonly children: Map<string, NactRef>;
  readonly name: string;
  /** For linking, monitoring and sending as the actor. */
  readonly process: Self;
}

/** The context of a persistent actor's function. */
export interface PersistentActorContext<Message> extends ActorContext {
  /** The message is a stored one that is being replayed. */
  readonly recovering?: boolean;
  persist(message: Message, tags?: string[]): Promise<void>;
}

/** nact's own properties, without `onCrash`: what follows a crash is the supervisor's decision. */
export interface ActorOptions<State> extends Redaction<State> {
  /** What reports call these actors. */
  name?: string;
  /** The argument of the start by default. */
  initialState?: State;
  initialStateFunc?: (context: Omit<ActorContext, 'process' | 'sender'>) => State;
  /** Ends the actor, normally, when it has had no message for this many milliseconds of real time. */
  shutdownAfter?: number;
  afterStop?: (state: State, context: object) => unknown;
}

/** Where a persistent actor keeps its events, and nact's own properties for that. */
export interface PersistentActorOptions<State, Argument> extends ActorOptions<State> {
  /** A nact persistence engine. */
  engine: object;
  /** Whose events these are, or a function that tells from the argument of the start. */
  key: string | ((argument: Argument) => string);
  snapshotEvery?: number;
  snapshotEncoder?: (state: State) => unknown;
  snapshotDecoder?: (stored: never) => State;
  encoder?: (message: never) => unknown;
  decoder?: (stored: never) => unknown;
}

/** A running nact actor. A plain `send` reaches it too. */
export interface ActorHandle<Message> extends Handle<Message> {
  /** For nact's own `dispatch` and `query`. */
  readonly ref: NactRef;
  dispatch(message: Message, sender?: NactRef): void;
  /** Waits for what the actor dispatches to the sender. Unlike nact's own, it fails at once if the actor dies. */
  query<Reply = unknown>(message: Message | ((sender: NactRef) => Message), options?: CallOptions): Promise<Reply>;
}

/** Defines a stateful nact actor, as nact's `spawn` would make it. */
export function defineActor<State, Message = unknown>(
  reducer: (state: State, message: Message, context: ActorContext) => Awaitable<State>,
  options: ActorOptions<State> = {},
): Definition<State | void, ActorHandle<Message>> {
  checkOptions('defineActor', options, actorRules);
  return define(reducer, options);
}

/** Defines a stateless nact actor. A throw crashes it, where nact's own `spawnStateless` would carry on. */
export function defineStatelessActor<Message = unknown>(
  handler: (message: Message, context: ActorContext) => unknown,
  options: Pick<ActorOptions<undefined>, 'name' | 'shutdownAfter' | 'afterStop' | 'redactMessage'> = {},
): Definition<void, ActorHandle<Message>> {
  checkValue('defineStatelessActor: the handler', handler, rules.function);
  return defineActor<undefined, Message>(
    async (_, message, context) => void (await handler.call(context, message, context)),
    options,
  );
}

/** Defines a persistent nact actor. Its start, and so each restart, ends when it has replayed its events. */
export function definePersistentActor<State, Message = unknown, Argument = void>(
  reducer: (state: State, message: Message, context: PersistentActorContext<Message>) => Awaitable<State>,
  options: PersistentActorOptions<State, Argument>,
): Definition<Argument, ActorHandle<Message>> {
  checkOptions('definePersistentActor', options, persistentRules, ['engine', 'key']);
  const { engine, key, ...rest } = options;
  return define(reducer, rest, {
    engine,
    key: (argument) => (typeof key === 'string' ? key : key(argument as Argument)),
  });
}

function define<Argument, Message>(
  reducer: unknown,
  options: ActorOptions<never> | object,
  persistence?: ActorCode['persistence'],
): Definition<Argument, ActorHandle<Message>> {
  checkValue("The actor's function", reducer, rules.function);
  const { name, redact, redactMessage, ...properties } = options as Record<string, never>;
  const code = { reducer, properties, persistence, redact, redactMessage } as ActorCode;
  return createDefinition<Argument, ActorHandle<Message>>({
    kind: 'nact_actor',
    label: name,
    callbacks: code,
    handle: (kernel, address) => new ActorRef(kernel, address) as ActorHandle<Message>,
    equip: (process) => void (process.program = new Actor(process, code)),
  });
}

class ActorRef extends BaseHandle {
  get ref(): NactRef {
    return nactRef(this._address, this._kernel);
  }

  dispatch(message: unknown, sender?: NactRef): void {
    castTo(this._kernel, this._address, 'dispatch', { message, sender });
  }

  query(message: unknown, options?: CallOptions): Promise<unknown> {
    return request(this._kernel, this._address, CALL, 'query', message, options);
  }
}

const actorRules = {
  name: rules.text,
  initialState: rules.anything,
  initialStateFunc: rules.function,
  shutdownAfter: rules.duration,
  afterStop: rules.function,
  redact: rules.function,
  redactMessage: rules.function,
};

const persistentRules = {
  ...actorRules,
  engine: rules.object,
  key: rules.either(rules.text, rules.function),
  snapshotEvery: rules.limit,
  snapshotEncoder: rules.function,
  snapshotDecoder: rules.function,
  encoder: rules.function,
  decoder: rules.function,
};
