import { processOf } from '../../runtime/process/process-self.js';
import type { Self } from '../../runtime/process/self.js';
import type { Awaitable } from '../../runtime/base/promises.js';
import type { CallOptions } from '../../runtime/serve/call.js';
import type { Definition } from '../../runtime/serve/definition.js';
import type { Handle } from '../../runtime/serve/handle.js';
import { checkOptions, rules } from '../../runtime/base/validate.js';
import { defineServer } from '../server/define.js';
import { noreply, reply } from '../server/results.js';

/** What `defineResource` takes. */
export interface ResourceCallbacks<Argument, Resource> {
  /** What reports call these processes. */
  name?: string;
  /** Opens the resource. A throw fails the start. */
  open: (argument: Argument, self: Self) => Awaitable<Resource>;
  /** Closes it, however the process ends. A successor is opened only after this. */
  close: (resource: NoInfer<Resource>) => unknown;
  /** Arranges for `fail` to be called when the resource breaks, which crashes the process. */
  watch?: (resource: NoInfer<Resource>, fail: (reason: unknown) => void) => void;
}

/** The process that owns a resource. */
export interface ResourceHandle<Resource> extends Handle {
  /** Gives today's resource. Ask for each use, since a restart opens a new one. */
  get(options?: CallOptions): Promise<Resource>;
}

/**
 * Puts anything that is opened and closed under supervision.
 *
 *     const Log = defineResource({ open: (path: string) => open(path, 'a'), close: (file) => file.close() });
 */
export function defineResource<Resource, Argument = void>(
  callbacks: ResourceCallbacks<Argument, Resource>,
): Definition<Argument, ResourceHandle<Resource>> {
  checkOptions('defineResource', callbacks, callbackRules, ['open', 'close']);
  const { name = 'resource', open, close, watch } = callbacks;
  const server = defineServer({
    name,
    async init(argument: Argument, self) {
      const opening = Promise.resolve(open(argument, self));
      // Deferred before it is open, so that the clean-up after a kill in the middle waits for it and closes it.
      self.defer(() => opening.then(close, () => {}));
      const resource = await self.wait(opening);
      const process = processOf(self);
      watch?.(resource, (reason) => process.crash(reason));
      return { resource };
    },
    handleCall: { get: (_, state) => reply(state.resource, state) },
    handleInfo: (_, state) => noreply(state),
    // Clients of databases and queues hold their passwords.
    redact: () => `[${name}]`,
  });
  return server.extend((owner) => ({
    get: (options?: CallOptions) => owner.call('get', undefined, options) as Promise<Resource>,
  }));
}

const callbackRules = { name: rules.text, open: rules.function, close: rules.function, watch: rules.function };
