import { once } from 'node:events';
import { type AddressInfo, type ListenOptions, Server } from 'node:net';
import type { Self } from '../../runtime/process/self.js';
import { type Awaitable, ignore } from '../../runtime/base/promises.js';
import { absorbErrors, stopAbsorbing } from '../../runtime/process/adapters.js';
import { processOf } from '../../runtime/process/process-self.js';
import type { CallOptions } from '../../runtime/serve/call.js';
import type { Definition } from '../../runtime/serve/definition.js';
import type { Handle } from '../../runtime/serve/handle.js';
import { badArgument, checkValue, rules } from '../../runtime/base/validate.js';
import { defineServer } from '../server/define.js';
import { noreply, reply } from '../server/results.js';
import { Connections } from './drain.js';

/** Node's options for `listen`. Without a `path`, `host` is 127.0.0.1 and `port` a free one by default. */
export interface ListenerOptions extends Omit<ListenOptions, 'signal'> {
  /**
   * How long it goes on accepting at a shutdown, while `isReady` is already false, so that a load balancer has time to
   * notice. It is 0 by default.
   */
  drainDelay?: number;
  /**
   * How long open connections then get to finish; 4000 ms by default. Keep the sum of the two under the child's
   * `shutdown`.
   */
  drainTimeout?: number;
}

/** The process that owns a listening server. */
export interface ListenerHandle extends Handle {
  /** Where it listens. For a Unix socket `address` is the path, and `port` is 0. */
  address(options?: CallOptions): Promise<AddressInfo>;
}

/**
 * Puts a `net`, `http`, `https` or `http2` server under supervision. It listens before the start returns, drains at a
 * shutdown, and crashes on the server's `error`. A restart with the same options object takes the same port again.
 *
 *     const Api = defineListener(() => createServer(handler));
 *     Api.child({ port: 8080 });
 */
export function defineListener(
  create: (self: Self) => Awaitable<Server>,
): Definition<ListenerOptions | void, ListenerHandle> {
  checkValue('defineListener: the function that makes the server', create, rules.function);
  const Listener = defineServer({
    name: 'listener',
    async init(options: ListenerOptions | void, self) {
      const server = await self.wait(create(self));
      if (!(server instanceof Server)) throw badArgument('defineListener: the result', 'a net or http server', server);
      const { drainDelay = 0, drainTimeout = 4000 } = options ?? {};
      checkValue('The listener: drainDelay', drainDelay, rules.duration);
      checkValue('The listener: drainTimeout', drainTimeout, rules.duration);
      const connections = await listen(self, server, options ?? {});
      self.trapExit = true;
      return { server, connections, drainDelay, drainTimeout };
    },
    handleCall: { address: (_, state) => reply(addressOf(state.server), state) },
    handleInfo: (_, state) => noreply(state),
    async terminate(_, { connections, drainDelay, drainTimeout }, self) {
      connections.dismiss();
      if (drainDelay > 0) await self.sleep(drainDelay);
      await Promise.race([connections.drain(self), self.sleep(drainTimeout)]);
    },
    redact: ({ server }) => addressOf(server),
  });
  return Listener.extend((listener) => ({
    address: (options?: CallOptions) => listener.call('address', undefined, options),
  }));
}

/** The free port that an options object was last given. */
const ports = new WeakMap<object, number>();

async function listen(self: Self, server: Server, options: ListenerOptions): Promise<Connections> {
  const process = processOf(self);
  const connections = new Connections(server);
  const crash = (error: unknown): void => process.crash(error);
  const bind = (port: number): Promise<unknown> => {
    server.listen(options.path === undefined ? { host: '127.0.0.1', ...options, port } : options);
    return once(server, 'listening');
  };
  const earlier = ports.get(options);
  // Someone else may have taken the earlier port, and any free one was asked for.
  const listening = earlier === undefined ? bind(options.port ?? 0) : bind(earlier).catch(() => bind(0));
  self.defer(async () => {
    await listening.catch(ignore);
    absorbErrors(process.kernel, server.off('error', crash));
    await connections.destroy();
  });
  await self.wait(listening);
  stopAbsorbing(server);
  server.on('error', crash);
  if (options.path === undefined && !options.port) ports.set(options, addressOf(server).port);
  return connections;
}

function addressOf(server: Server): AddressInfo {
  const address = server.address() ?? '';
  return typeof address === 'string' ? { address, family: 'unix', port: 0 } : address;
}
