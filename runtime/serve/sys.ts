import { WhitebeamError } from '../base/errors.js';
import { type Address, describe, resolveLocal } from '../identity/address.js';
import { SYSTEM } from '../messaging/envelope.js';
import type { Pid } from '../identity/pid.js';
import type { Awaitable } from '../base/promises.js';
import { type InRuntime, kernelOf } from '../kernel/runtime.js';
import { badArgument, checkValue, rules } from '../base/validate.js';
import type { Behaviour } from './behaviour.js';
import { type CallOptions, request } from './call.js';
import { blueprintOf, successorOf, supersede } from './definition.js';
import type { BehaviourStatus, Statistics, TraceEvent } from './system.js';

/** The options of a request by `sys`. */
export type SysOptions = CallOptions & InRuntime;

/**
 * Looks into any behaviour or supervisor while it runs. Each request waits its turn in the mailbox, so it never sees
 * a callback half done.
 */
export const sys = {
  /** The state itself, not redacted. A state machine gives `{ state, data }`. */
  getState<State = unknown>(target: Address, options?: SysOptions): Promise<State> {
    return ask(target, 'getState', undefined, options) as Promise<State>;
  },

  /** Replaces the state and gives the new one. If `replace` throws, this rejects and the state is kept. */
  async replaceState<State>(
    target: Address,
    replace: (state: State) => Awaitable<State>,
    options?: SysOptions,
  ): Promise<State> {
    checkValue('replaceState: the replacer', replace, rules.function);
    let replaced!: State;
    await ask(target, 'replaceState', async (state: State) => (replaced = await replace(state)), options);
    return replaced;
  },

  /** Leaves messages in the mailbox until `resume`. System requests and the parent's exit are still heeded. */
  async suspend(target: Address, options?: SysOptions): Promise<void> {
    await ask(target, 'suspend', undefined, options);
  },

  async resume(target: Address, options?: SysOptions): Promise<void> {
    await ask(target, 'resume', undefined, options);
  },

  /** Shows each message and the state after it: on standard error for `true`, or to a function. `false` ends it. */
  async trace(target: Address, tracer: boolean | ((event: TraceEvent) => void), options?: SysOptions): Promise<void> {
    checkValue('trace: the tracer', tracer, rules.either(rules.boolean, rules.function));
    await ask(target, 'trace', tracer, options);
  },

  /** Describes a behaviour: its state after the redaction hook, whether it is suspended, and what `log` has kept. */
  getStatus(target: Address, options?: SysOptions): Promise<BehaviourStatus> {
    return ask(target, 'getStatus', undefined, options) as Promise<BehaviourStatus>;
  },

  /**
   * Keeps the last events of a process, for `getStatus` and for its crash report: each message, and the state after
   * it. `true` keeps 10, a number keeps that many (1,000 at most), and `false` ends it.
   */
  async log(target: Address, keep: boolean | number, options?: SysOptions): Promise<void> {
    const limit = keep === true ? 10 : keep === false ? 0 : keep;
    if (!rules.count.test(limit) || limit > 1000)
      throw badArgument('log: what to keep', 'true, false or a number of events up to 1000', keep);
    await ask(target, 'log', limit, options);
  },

  /** Starts counting messages and busy time from zero, or stops. */
  async statistics(target: Address, enabled: boolean, options?: SysOptions): Promise<void> {
    checkValue('statistics: the switch', enabled, rules.boolean);
    await ask(target, 'statistics', enabled, options);
  },

  /** The counts so far, or `undefined` while statistics are off. */
  getStatistics(target: Address, options?: SysOptions): Promise<Statistics | undefined> {
    return ask(target, 'getStatistics', undefined, options) as Promise<Statistics | undefined>;
  },

  /**
   * Gives a running process the callbacks of another definition, whose `codeChange` converts the state. If that
   * throws, this rejects and the old code and state stay. No suspension is needed.
   */
  async changeCode(target: Address, definition: object, options: SysOptions & { extra?: unknown } = {}): Promise<void> {
    const blueprint = blueprintOf(definition);
    if (blueprint === undefined) throw badArgument('changeCode: the new code', 'a definition', definition);
    const { extra, ...rest } = options;
    await ask(target, 'changeCode', { kind: blueprint.kind, callbacks: blueprint.callbacks, extra }, rest);
  },

  /**
   * Makes `next` the code of every later start of `old` in this thread, a supervisor's restarts included. Gives the
   * runtime's behaviours that still run `old` or an earlier version of it, for `changeCode`.
   */
  supersede(old: object, next: object, options?: InRuntime): Pid[] {
    const [before, after] = [blueprintOf(old), blueprintOf(next)];
    if (before === undefined) throw badArgument('supersede: the old code', 'a definition', old);
    if (after === undefined) throw badArgument('supersede: the new code', 'a definition', next);
    if (after.kind !== before.kind) {
      throw new WhitebeamError('badarg', `A ${after.kind} cannot supersede a ${before.kind}`);
    }
    const kernel = kernelOf(options);
    supersede(before, after);
    return kernel
      .processes()
      .filter(
        ({ program }) => successorOf((program as Behaviour | undefined)?.callbacks)?.callbacks === after.callbacks,
      )
      .map(({ pid }) => pid);
  },
};

async function ask(target: Address, name: string, argument: unknown, options: SysOptions = {}): Promise<unknown> {
  const kernel = kernelOf(options);
  if (resolveLocal(kernel, target)?.program?.serves === false) {
    throw new WhitebeamError('badarg', `${describe(target)} is a plain process, and sys needs a behaviour`);
  }
  return request(kernel, target, SYSTEM, name, argument, {
    timeout: options.timeout,
    signal: options.signal,
    self: options.self,
  });
}
