import type { Awaitable } from '../../runtime/base/promises.js';
import type { ClusterNode } from '../../runtime/distribution/index.js';
import type { InRuntime } from '../../runtime/kernel/runtime.js';
import type { From } from '../../runtime/messaging/messages.js';
import type { Self } from '../../runtime/process/self.js';
import type { Redaction } from '../../runtime/serve/behaviour.js';
import type { CallOptions } from '../../runtime/serve/call.js';
import type { Handle } from '../../runtime/serve/handle.js';
import type { ArgumentOf, CallOutcome, Outcome, ReplyOf, WithArgument } from '../server/types.js';
import type { Store } from './stores/store.js';

/** An entity's view of itself. What a callback does to its reminders is committed with its state, or not at all. */
export interface EntitySelf extends Self {
  readonly key: string;
  /** Has `handleReminder` called at an instant, given in milliseconds since 1970. It replaces one of the same name. */
  setReminder(name: string, at: number | Date): void;
  /** Cancels a reminder, and says whether there was one. */
  clearReminder(name: string): boolean;
  /** When a reminder is due, if it is set. */
  getReminder(name: string): number | undefined;
  /** Deletes the state and the reminders when this callback ends. The next message begins again with `init`. */
  delete(): void;
}

/** The clauses of an entity's `handleCall`, by name. */
export type EntityCalls<State> = Record<
  string,
  { clause(argument: never, state: State, self: EntitySelf, from: From): CallOutcome<State> }['clause']
>;

/** The clauses of an entity's `handleCast`, by name. */
export type EntityCasts<State> = Record<
  string,
  { clause(argument: never, state: State, self: EntitySelf): Outcome<State> }['clause']
>;

/** What `defineEntity` takes. Any callback may be async; the next message waits until it has finished. */
export interface EntityCallbacks<State, C, K, M = unknown> extends Redaction<NoInfer<State>> {
  /** What these entities are stored under. It must stay the same for as long as their data is wanted. */
  name: string;
  /** Gives the first state, when the store has nothing under this key. It is committed with the first message. */
  init: (key: string, self: EntitySelf) => Awaitable<State>;
  /** One clause for each call: `(argument, state, self, from)`. */
  handleCall?: C & EntityCalls<NoInfer<State>>;
  /** One clause for each cast: `(argument, state, self)`. */
  handleCast?: K & EntityCasts<NoInfer<State>>;
  /** Runs when a reminder is due. The reminder is removed in the same commit, unless this sets it again. */
  handleReminder?: (name: string, state: NoInfer<State>, self: EntitySelf) => Outcome<NoInfer<State>>;
  /** Gets what is sent to today's process, such as its timers' messages. They end with that process. */
  handleInfo?: (message: M, state: NoInfer<State>, self: EntitySelf) => Outcome<NoInfer<State>>;
  handleContinue?: (value: never, state: NoInfer<State>, self: EntitySelf) => Outcome<NoInfer<State>>;
  /** Runs when the process ends in order: it is idle, moves, stops or has thrown. It cannot change what is stored. */
  terminate?: (reason: unknown, state: NoInfer<State>, self: EntitySelf) => unknown;
  /** The version of the state's shape, which is stored with it; 1 by default. */
  version?: number;
  /** Converts a state that was stored with the lower version `from`. */
  migrate?: { migrate(state: unknown, from: number): Awaitable<NoInfer<State>> }['migrate'];
  /** How long an entity stays in memory with nothing to do; 60,000 ms by default. */
  idle?: number;
  /** The most bytes of a stored state, and of the reply to a call with an id; 1 MiB by default, 64 MiB at most. */
  maxSize?: number;
  /** The most messages that wait for one key; 10,000 by default. One more is refused with `mailbox_full`. */
  maxQueue?: number;
  /** How long the id of a call is remembered, beyond the last 1,000 of each key; an hour by default. */
  keepIds?: number;
}

/** What an entity's definition is started with. */
export interface EntitiesOptions extends InRuntime {
  store: Store;
  /** Lets calls travel to the keys that other nodes of this cluster own. */
  node?: ClusterNode;
  /** How long the keys of a node that has fallen silent stay its own; 10,000 ms by default. */
  lease?: number;
  /** How long one operation of the store may take. By default the lease, but from 1,000 to 4,000 ms. */
  storeTimeout?: number;
  /** How many entities stay in memory before idle ones leave early; 10,000 by default. */
  maxActive?: number;
}

/** The options of a call to an entity. */
export interface EntityCallOptions extends CallOptions {
  /** Makes the call safe to repeat: for each key, one id is applied once, and every repeat gets the first reply. */
  id?: string;
}

/** One entity, wherever it runs. It holds nothing, and costs nothing until it is called. */
export interface EntityRef<C, K> {
  readonly key: string;
  /** Asks, and is answered once the state behind the reply is committed. It fails with an `EntityError`. */
  call<Name extends keyof C & string>(
    name: Name,
    ...rest: WithArgument<ArgumentOf<C[Name]>, [options: EntityCallOptions]>
  ): Promise<ReplyOf<C[Name]>>;
  /** Tells without waiting. A cast is not durable until it has been handled; one that is lost is logged. */
  cast<Name extends keyof K & string>(name: Name, ...rest: WithArgument<ArgumentOf<K[Name]>, []>): void;
}

/** The entities of one definition, as this node reaches them. `stop` hands its keys to the other nodes. */
export interface EntitiesHandle<C, K> extends Handle {
  get(key: string): EntityRef<C, K>;
  /** The keys that have a stored state, in the order of their UTF-8 bytes. It reads the store a page at a time. */
  keys(options?: { prefix?: string; after?: string }): AsyncIterable<string>;
}
