import { inspect } from 'node:util';
import type { Kernel } from '../kernel/kernel.js';
import {
  type Address,
  describe,
  fixed,
  isFixed,
  isRemoteName,
  type Locatable,
  locate,
  resolve,
} from '../identity/address.js';
import type { Endpoint } from '../identity/endpoint.js';
import { CALL } from '../messaging/envelope.js';
import type { Pid } from '../identity/pid.js';
import { stopProcess } from '../lifecycle/stop.js';
import { checkOptions, rules } from '../base/validate.js';
import { type CallOptions, castTo, refuseCallingSelf, request } from './call.js';
import { type RequestOptions, type RequestRef, sendRequest } from './request.js';
import type { Self } from '../process/self.js';

/** What every kind of process is held by. It is an address too. */
export interface Handle<M = unknown> extends AsyncDisposable {
  /** Today's process. A handle made from a name has none while the name is free. */
  readonly pid: Pid<M> | undefined;
  /**
   * Stops the process through its `terminate`, with `reason` (`'normal'` by default), and resolves when its clean-up
   * has ended. After `timeout` it is killed, which is logged: 5000 ms by default, never for a supervisor. A process can
   * be stopped while it is starting, and stopping it twice is harmless.
   */
  stop(reason?: unknown, options?: { timeout?: number }): Promise<void>;
}

/** A handle that `start` gave, which always has its pid. */
export type Started<H extends Handle> = H & { readonly pid: NonNullable<H['pid']> };

export class BaseHandle implements Handle, Locatable {
  // Underscored, so that the members which `extend` adds can have these names.
  protected readonly _kernel: Kernel;
  protected readonly _address: Address;

  constructor(kernel: Kernel, address: Address) {
    this._kernel = kernel;
    this._address = address;
  }

  get pid(): Pid | undefined {
    return isRemoteName(this._address) ? undefined : this[locate]()?.pid;
  }

  async stop(reason: unknown = 'normal', options: { timeout?: number } = {}): Promise<void> {
    checkOptions('stop', options, { timeout: rules.duration });
    const target = this[locate]();
    if (target === undefined) return;
    refuseCallingSelf(target, undefined, 'stop');
    await stopProcess(target, reason, options.timeout);
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.stop();
  }

  [locate](): Endpoint | undefined {
    return resolve(this._kernel, this._address);
  }

  get [fixed](): boolean {
    return isFixed(this._address);
  }

  [inspect.custom](): string {
    return `${this.constructor.name}(${describe(this._address)})`;
  }
}

/** The handle of anything that takes calls and casts. */
export class ServerRef extends BaseHandle {
  call(name: string, argument?: unknown, options?: CallOptions): Promise<unknown> {
    return request(this._kernel, this._address, CALL, name, argument, options);
  }

  sendRequest(self: Self, name: string, argument?: unknown, options?: RequestOptions): RequestRef {
    return sendRequest(this._kernel, this._address, self, name, argument, options);
  }

  cast(name: string, argument?: unknown): void {
    castTo(this._kernel, this._address, name, argument);
  }
}
