import { CALL } from '../../runtime/messaging/envelope.js';
import { type CallOptions, castTo, request } from '../../runtime/serve/call.js';
import { createDefinition, type Definition } from '../../runtime/serve/definition.js';
import { BaseHandle, type Handle } from '../../runtime/serve/handle.js';
import { checkOptions, rules } from '../../runtime/base/validate.js';
import type { ArgumentOf, ReplyOf, WithArgument } from '../server/types.js';
import type { EventHandler } from './handler.js';
import { type Addition, Manager } from './manager.js';

/** What `defineEventManager` takes. */
export interface EventManagerSpec<Event> {
  /** What reports call these managers. */
  name?: string;
  /** Added at each start, and so again after a restart. */
  handlers?: readonly { handler: EventHandler<never, NoInfer<Event>>; argument?: unknown; id?: string }[];
}

/** How an event handler is added or swapped in. */
export interface AddHandlerOptions extends CallOptions {
  /** Unique in the manager; the handler's name by default. */
  id?: string;
  /**
   * Ties the handler to `self`, which must be given too. The handler is removed when that process ends, and that
   * process is sent a `HandlerExit` when the handler is removed. It is linked to the manager meanwhile.
   */
  supervised?: boolean;
}

/** A running event manager. As in OTP, only `call` has a timeout unless given one. */
export interface EventManagerHandle<Event> extends Handle {
  /** Gives an event to every handler, without waiting. */
  notify(event: Event): void;
  /** Gives an event to every handler, and waits until all have handled it. */
  syncNotify(event: Event, options?: CallOptions): Promise<void>;
  /** Adds a handler, and gives its id. If its `init` throws, so does this. */
  addHandler<Argument>(
    handler: EventHandler<Argument, Event>,
    ...rest: WithArgument<NoInfer<Argument>, [options: AddHandlerOptions]>
  ): Promise<string>;
  /** Removes a handler, and gives what its `terminate` returned for `reason`. */
  deleteHandler(handler: string | EventHandler, reason?: unknown, options?: CallOptions): Promise<unknown>;
  /** Replaces a handler with no event in between. The new one's `init` gets what the old one's `terminate` returned. */
  swapHandler<Argument>(
    old: string | EventHandler,
    handler: EventHandler<Argument, Event>,
    ...rest: WithArgument<NoInfer<Argument>, [options: AddHandlerOptions]>
  ): Promise<string>;
  /** The handlers' ids, in the order in which they run. */
  whichHandlers(options?: CallOptions): Promise<string[]>;
  /** Calls one handler: by its definition if it was added under its name, or by id. */
  call<C, Name extends keyof C & string>(
    handler: EventHandler<never, never, C>,
    name: Name,
    ...rest: WithArgument<ArgumentOf<C[Name]>, [options: CallOptions]>
  ): Promise<ReplyOf<C[Name]>>;
  call(id: string, name: string, argument?: unknown, options?: CallOptions): Promise<unknown>;
}

/** Defines an event manager, OTP's `gen_event`. A handler that throws is removed, and the rest go on. */
export function defineEventManager<Event = unknown>(
  spec: EventManagerSpec<Event> = {},
): Definition<void, EventManagerHandle<Event>> {
  checkOptions('defineEventManager', spec, { name: rules.text, handlers: rules.array });
  return createDefinition({
    kind: 'event_manager',
    label: spec.name,
    callbacks: spec,
    handle: (kernel, address) => new ManagerRef(kernel, address) as never,
    equip: (process) => void (process.program = new Manager(process, spec.handlers ?? [])),
  });
}

class ManagerRef extends BaseHandle {
  notify(event: unknown): void {
    castTo(this._kernel, this._address, 'notify', event);
  }

  syncNotify(event: unknown, options?: CallOptions): Promise<unknown> {
    return this.#ask('syncNotify', event, options);
  }

  async addHandler(handler: unknown, argument?: unknown, options: AddHandlerOptions = {}): Promise<unknown> {
    return this.#ask('addHandler', ...addition(handler, argument, options));
  }

  deleteHandler(handler: string | EventHandler, reason: unknown = 'normal', options?: CallOptions): Promise<unknown> {
    return this.#ask('deleteHandler', { old: idOf(handler), reason }, options);
  }

  async swapHandler(old: string | EventHandler, handler: unknown, argument?: unknown, options = {}): Promise<unknown> {
    const [body, callOptions] = addition(handler, argument, options);
    return this.#ask('swapHandler', { ...body, old: idOf(old) }, callOptions);
  }

  whichHandlers(options?: CallOptions): Promise<unknown> {
    return this.#ask('whichHandlers', undefined, options);
  }

  call(handler: string | EventHandler, name: string, argument?: unknown, options?: CallOptions): Promise<unknown> {
    return request(this._kernel, this._address, CALL, 'callHandler', { id: idOf(handler), name, argument }, options);
  }

  #ask(name: string, argument: unknown, options?: CallOptions): Promise<unknown> {
    return request(this._kernel, this._address, CALL, name, argument, { timeout: Infinity, ...options });
  }
}

function addition(handler: unknown, argument: unknown, options: AddHandlerOptions): [Addition, CallOptions] {
  const { id, supervised, ...rest } = options;
  const known = { id: rules.text, supervised: rules.boolean, self: rules.object };
  checkOptions('addHandler', { id, supervised, self: rest.self }, known, supervised ? ['self'] : []);
  return [{ handler, argument, id, owner: supervised ? rest.self!.pid : undefined }, rest];
}

function idOf(handler: string | EventHandler): string | undefined {
  return typeof handler === 'string' ? handler : handler.name;
}
