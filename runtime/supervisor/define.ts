import { CALL } from '../messaging/envelope.js';
import type { Pid } from '../identity/pid.js';
import type { Self } from '../process/self.js';
import type { Awaitable } from '../base/promises.js';
import { type CallOptions, request } from '../serve/call.js';
import { createDefinition, type Definition } from '../serve/definition.js';
import { BaseHandle, type Handle } from '../serve/handle.js';
import type { IGNORE } from '../lifecycle/start.js';
import type { ChildInfo } from './child.js';
import type { ChildSpec } from '../serve/child-spec.js';
import type { ChildCount } from './requests.js';
import { type AnySpec, checkSpec, type DynamicSupervisorSpec, type SupervisorSpec } from './spec.js';
import { type SpecSource, Supervisor } from './supervisor.js';

/** A supervisor whose children come and go. As in OTP, its calls have no timeout unless given one. */
export interface DynamicSupervisorHandle extends Handle {
  /** Adds and starts a child, and gives its handle, or `undefined` if it declined to start. */
  startChild<H>(spec: ChildSpec<H>, options?: CallOptions): Promise<H | undefined>;
  /**
   * Gives the handle of the child that has the spec's name or id, and first starts it if there is none. However many
   * ask at once, one child is started. One that is stopping or waiting to restart is waited for.
   */
  getOrStartChild<H>(spec: ChildSpec<H>, options?: CallOptions): Promise<H | undefined>;
  /** Stops a child, given its id or pid. */
  terminateChild(child: string | Pid, options?: CallOptions): Promise<void>;
  /** The children, in start order. */
  whichChildren(options?: CallOptions): Promise<ChildInfo[]>;
  countChildren(options?: CallOptions): Promise<ChildCount>;
}

/** A supervisor, which keeps the spec of a child that has stopped, unless that was temporary. */
export interface SupervisorHandle extends DynamicSupervisorHandle {
  /** Starts a stopped child again, and gives its pid, or `undefined` if it declined to start. */
  restartChild(id: string, options?: CallOptions): Promise<Pid | undefined>;
  /** Forgets a stopped child. */
  deleteChild(id: string, options?: CallOptions): Promise<void>;
}

/**
 * Defines a supervisor, from a spec or from a function that makes one at each start.
 *
 *     const tree = await defineSupervisor({ strategy: 'rest_for_one', children: [Store.child(), Api.child()] }).start();
 */
export function defineSupervisor<Argument = void>(
  spec: SupervisorSpec | ((argument: Argument, self: Self) => Awaitable<SupervisorSpec | typeof IGNORE>),
): Definition<Argument, SupervisorHandle> {
  return define(spec as AnySpec | SpecSource, false);
}

/** Defines a supervisor that starts empty and restarts its children one for one. They are stopped all at once. */
export function defineDynamicSupervisor<Argument = void>(
  spec:
    DynamicSupervisorSpec | ((argument: Argument, self: Self) => Awaitable<DynamicSupervisorSpec | typeof IGNORE>) = {},
): Definition<Argument, DynamicSupervisorHandle> {
  return define(spec as AnySpec | SpecSource, true);
}

function define<Argument>(spec: AnySpec | SpecSource, dynamic: boolean): Definition<Argument, SupervisorHandle> {
  const source = typeof spec === 'function' ? spec : (checkSpec(spec, dynamic), () => spec);
  return createDefinition<Argument, SupervisorHandle>({
    kind: 'supervisor',
    label: typeof spec === 'function' ? undefined : spec.name,
    callbacks: source,
    supervision: { type: 'supervisor' },
    handle: (kernel, address) => new SupervisorRef(kernel, address),
    equip: (process) => void (process.program = new Supervisor(process, source, dynamic)),
  });
}

class SupervisorRef extends BaseHandle implements SupervisorHandle {
  startChild<H>(spec: ChildSpec<H>, options?: CallOptions): Promise<H | undefined> {
    return this.#ask('startChild', spec, options);
  }

  getOrStartChild<H>(spec: ChildSpec<H>, options?: CallOptions): Promise<H | undefined> {
    return this.#ask('getOrStartChild', spec, options);
  }

  terminateChild(child: string | Pid, options?: CallOptions): Promise<void> {
    return this.#ask('terminateChild', child, options);
  }

  restartChild(id: string, options?: CallOptions): Promise<Pid | undefined> {
    return this.#ask('restartChild', id, options);
  }

  deleteChild(id: string, options?: CallOptions): Promise<void> {
    return this.#ask('deleteChild', id, options);
  }

  whichChildren(options?: CallOptions): Promise<ChildInfo[]> {
    return this.#ask('whichChildren', undefined, options);
  }

  countChildren(options?: CallOptions): Promise<ChildCount> {
    return this.#ask('countChildren', undefined, options);
  }

  #ask<T>(name: string, argument: unknown, options?: CallOptions): Promise<T> {
    return request(
      this._kernel,
      this._address,
      CALL,
      name,
      argument,
      options ? { ...PATIENT, ...options } : PATIENT,
    ) as Promise<T>;
  }
}

const PATIENT = { timeout: Infinity };
