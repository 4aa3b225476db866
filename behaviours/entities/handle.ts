import { summarize, WhitebeamError } from '../../runtime/base/errors.js';
import { checkOptions, checkValue, rules } from '../../runtime/base/validate.js';
import { type Address, locate } from '../../runtime/identity/address.js';
import type { Endpoint } from '../../runtime/identity/endpoint.js';
import type { Kernel } from '../../runtime/kernel/kernel.js';
import { waitFor, waitOfTheDead } from '../../runtime/lifecycle/wait.js';
import { processOf } from '../../runtime/process/process-self.js';
import { running } from '../../runtime/scheduler/running.js';
import { BaseHandle } from '../../runtime/serve/handle.js';
import { EntityProgram } from './entity/program.js';
import { type EntityError, entityError, reportDropped } from './errors.js';
import type { Host } from './host/host.js';
import { shardOf } from './host/placement.js';
import { idRule, keyRule } from './rules.js';
import { byBytes } from './stores/memory.js';
import type { EntityCallOptions } from './types.js';

const KEYS_PAGE = 1000;

/** The host under each supervisor that a definition has started. */
export const hosts = new WeakMap<Endpoint, Host>();

/** The one implementation of `EntitiesHandle`, which documents it. */
export class EntitiesRef extends BaseHandle {
  readonly #name: string;

  constructor(kernel: Kernel, address: Address, name: string) {
    super(kernel, address);
    this.#name = name;
  }

  get(key: string): KeyRef {
    if (!keyRule.test(key)) checkValue(`${this.#name}: the key`, key, keyRule);
    return new KeyRef(this, this._kernel, this.#name, key);
  }

  async *keys(options: { prefix?: string; after?: string } = {}): AsyncGenerator<string> {
    checkOptions('keys', options, { prefix: startRule, after: startRule });
    const { prefix = '', after } = options;
    let from = after !== undefined && byBytes(after, prefix) >= 0 ? `${after}\0` : prefix;
    for (;;) {
      const page = await this.#page(from);
      for (const key of page) {
        if (!key.startsWith(prefix)) return;
        yield key;
      }
      if (page.length < KEYS_PAGE) return;
      from = `${page.at(-1)}\0`;
    }
  }

  async #page(from: string): Promise<string[]> {
    const context = hostOf(this)?.context;
    const title = `Cannot list the keys of ${this.#name}`;
    if (context === undefined) throw new WhitebeamError('noproc', `${title}, which is not running here`);
    try {
      return await context.ask('keys', (timeout) =>
        context.store.keys(this.#name, { from, limit: KEYS_PAGE }, timeout),
      );
    } catch (cause) {
      throw new WhitebeamError('store_unavailable', `${title}: ${summarize(cause)}`, { cause });
    }
  }
}

class KeyRef {
  readonly key: string;
  readonly #entities: EntitiesRef;
  readonly #kernel: Kernel;
  readonly #name: string;
  readonly #shard: number;

  constructor(entities: EntitiesRef, kernel: Kernel, name: string, key: string) {
    this.key = key;
    this.#entities = entities;
    this.#kernel = kernel;
    this.#name = name;
    this.#shard = shardOf(key);
  }

  call(name: string, argument?: unknown, options?: EntityCallOptions): Promise<unknown> {
    try {
      if (options !== undefined) checkOptions('call', options, callRules);
      const caller = options?.self && processOf(options.self);
      if (caller?.alive === false) return waitOfTheDead(caller);
      options?.signal?.throwIfAborted();
      const host = hostOf(this.#entities);
      if (host === undefined) throw this.#notRunning();
      const program = (caller ?? running.process)?.program;
      if (program instanceof EntityProgram && this.#is(program, host)) {
        throw entityError('calling_self', this.#name, this.key, `called "${name}" on itself, and would wait for ever`);
      }
      const answer = host.router.call(this.#shard, this.key, name, argument, options);
      return caller === undefined ? answer : waitFor(caller, answer);
    } catch (error) {
      return Promise.reject(error as Error);
    }
  }

  cast(name: string, argument?: unknown): void {
    const host = hostOf(this.#entities);
    if (host !== undefined) host.router.cast(this.#shard, this.key, name, argument);
    else reportDropped(this.#kernel, { kind: 'cast', name }, this.#notRunning());
  }

  #is({ activation }: EntityProgram, host: Host): boolean {
    return activation.key === this.key && activation.host.context === host.context;
  }

  #notRunning(): EntityError {
    return entityError('noproc', this.#name, this.key, 'cannot be reached, as its definition is not running here');
  }
}

function hostOf(entities: EntitiesRef): Host | undefined {
  const host = hosts.get(entities[locate]()!);
  return host?.router.closed === false ? host : undefined;
}

const callRules = { id: idRule, timeout: rules.duration, signal: rules.signal, self: rules.object };
const startRule = rules.either(keyRule, rules.oneOf(''));
