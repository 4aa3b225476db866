import { checkOptions, type Rule, rules } from '../../runtime/base/validate.js';
import { runtimeRule } from '../../runtime/kernel/runtime.js';
import { isExit } from '../../runtime/messaging/messages.js';
import { isAlive } from '../../runtime/process/api.js';
import { processOf } from '../../runtime/process/process-self.js';
import type { Self } from '../../runtime/process/self.js';
import { createDefinition, type Definition, type StartOptions } from '../../runtime/serve/definition.js';
import type { Handle } from '../../runtime/serve/handle.js';
import { defineDynamicSupervisor, type DynamicSupervisorHandle } from '../../runtime/supervisor/define.js';
import type { SupervisorSpec } from '../../runtime/supervisor/spec.js';
import { type SpecSource, Supervisor } from '../../runtime/supervisor/supervisor.js';
import { clauses } from '../clauses.js';
import { defineServer } from '../server/define.js';
import { noreply, stop } from '../server/results.js';
import type { Code } from './entity/code.js';
import { EntitiesRef, hosts } from './handle.js';
import { Host, STOP_STEP } from './host/host.js';
import { leaseRule, nameRule, storeRule } from './rules.js';
import type { EntitiesHandle, EntitiesOptions, EntityCallbacks } from './types.js';

/**
 * Defines a durable entity: a server for each key, whose state is committed to a store before any reply is given.
 *
 *     const Counter = defineEntity({
 *       name: 'counter',
 *       init: () => 0,
 *       handleCall: { add: (n: number, count) => reply(count + n, count + n) },
 *     });
 *     const counters = await Counter.start({ store: await openStore('./data') });
 *     await counters.get('visits').call('add', 1);
 */
export function defineEntity<State, C = object, K = object, M = unknown>(
  callbacks: EntityCallbacks<State, C, K, M>,
): Definition<EntitiesOptions, EntitiesHandle<C, K>> {
  checkOptions('defineEntity', callbacks, callbackRules, ['name', 'init']);
  const { name, version = 1, idle = 60_000, maxSize = 2 ** 20, maxQueue = 10_000, keepIds = 3_600_000 } = callbacks;
  const code = {
    ...callbacks,
    ...{ version, idle, maxSize, maxQueue, keepIds },
    handleCall: clauses('defineEntity: handleCall', callbacks.handleCall),
    handleCast: clauses('defineEntity: handleCast', callbacks.handleCast),
  } as Code;
  const source: SpecSource = (options, self) => treeOf(code, options as EntitiesOptions, self);
  const definition = createDefinition<EntitiesOptions, EntitiesHandle<C, K>>({
    kind: 'entity',
    label: name,
    callbacks: source,
    supervision: { type: 'supervisor' },
    handle: (kernel, address) => new EntitiesRef(kernel, address, name) as EntitiesHandle<C, K>,
    equip: (process) => void (process.program = new Supervisor(process, source, false)),
  });
  return checking(name, definition);
}

/** The host is last, so at a stop it hands its keys over while their processes still run. */
function treeOf(code: Code, options: EntitiesOptions, top: Self): SupervisorSpec {
  let active: DynamicSupervisorHandle;
  const HostServer = defineServer({
    async init(_: void, self) {
      const host = new Host(code, self, options, active);
      hosts.set(processOf(top), host);
      self.trapExit = true;
      await host.start();
      return host;
    },
    handleInfo(message, host) {
      if (isExit(message)) return message.reason === 'normal' ? noreply(host) : stop(message.reason);
      host.nodesChanged();
      return noreply(host);
    },
    // With either supervisor dead no turn can run, so there is nothing to wait for.
    terminate: (_, host) => processOf(top).alive && isAlive(active) && host.stop(),
    redact: () => ({ entity: code.name }),
  });
  return {
    strategy: 'one_for_all',
    intensity: 3,
    children: [
      { id: 'active', type: 'supervisor', start: async (self) => (active = await Active.startLink(self)) },
      HostServer.child(undefined, { id: 'host', shutdown: 4 * STOP_STEP }),
    ],
  };
}

const Active = defineDynamicSupervisor();

/** Has wrong options refused where they are given, and takes the runtime from them or from their node. */
function checking<H extends Handle>(
  name: string,
  definition: Definition<EntitiesOptions, H>,
): Definition<EntitiesOptions, H> {
  const checked = (options: EntitiesOptions): EntitiesOptions => {
    checkOptions(`The options of ${name}`, options, startRules, ['store']);
    return options;
  };
  return {
    ...definition,
    async start(options, how?: StartOptions) {
      const runtime = how?.runtime ?? checked(options).runtime ?? options.node?.runtime;
      return definition.start(checked(options), { ...how, runtime });
    },
    startLink: async (self, options, how) => definition.startLink(self, checked(options), how),
    child: (options, how) => definition.child(checked(options), how),
    extend: (members) => checking(name, definition.extend(members)),
  };
}

const upTo = (most: number): Rule => ({
  expected: `a whole number from 1 to ${most.toLocaleString('en')}`,
  test: (value) => Number.isSafeInteger(value) && (value as number) >= 1 && (value as number) <= most,
});

const callbackRules: Record<keyof EntityCallbacks<unknown, object, object>, Rule> = {
  name: nameRule,
  init: rules.function,
  handleCall: rules.object,
  handleCast: rules.object,
  handleReminder: rules.function,
  handleInfo: rules.function,
  handleContinue: rules.function,
  terminate: rules.function,
  migrate: rules.function,
  redact: rules.function,
  redactMessage: rules.function,
  version: rules.count,
  idle: rules.duration,
  maxSize: upTo(2 ** 26),
  maxQueue: rules.limit,
  keepIds: rules.duration,
};

const startRules: Record<keyof EntitiesOptions, Rule> = {
  store: storeRule,
  node: {
    expected: 'a node of a cluster',
    test: (value) => typeof (value as EntitiesOptions['node'] | null)?.rpc === 'function',
  },
  lease: leaseRule,
  storeTimeout: upTo(600_000),
  maxActive: rules.limit,
  runtime: runtimeRule,
};
