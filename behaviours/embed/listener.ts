import { once } from 'node:events';
import { type AddressInfo, type ListenOptions, Server, type Socket } from 'node:net';
import type { Self } from '../../runtime/process/self.js';
import type { Awaitable } from '../../runtime/promises.js';
import type { CallOptions } from '../../runtime/serve/call.js';
import type { Definition } from '../../runtime/serve/definition.js';
import type { Handle } from '../../runtime/serve/handle.js';
import { badArgument, checkValue, rules } from '../../runtime/validate.js';
import { defineServer } from '../server/define.js';
import { noreply, reply } from '../server/results.js';

/** Node's options for `listen`. Without a `path`, `host` is 127.0.0.1 and `port` a free one by default. */
export interface ListenerOptions extends Omit<ListenOptions, 'signal'> {
  /** How long open connections get to finish at a shutdown; 4000 ms by default. Keep it under the child's `shutdown`. */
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
      const drainTimeout = options?.drainTimeout ?? 4000;
      checkValue('The listener: drainTimeout', drainTimeout, rules.duration);
      const close = await listen(self, server, options ?? {});
      self.trapExit = true;
      return { server, close, drainTimeout };
    },
    handleCall: { address: (_, state) => reply(addressOf(state.server), state) },
    handleInfo: (_, state) => noreply(state),
    terminate: (_, { server, close, drainTimeout }, self) => drain(self, server, close(), drainTimeout),
    redact: ({ server }) => addressOf(server),
  });
  return Listener.extend((listener) => ({
    address: (options?: CallOptions) => listener.call('address', undefined, options),
  }));
}

/** The free port that an options object was last given. */
const ports = new WeakMap<object, number>();

/** Listens, and gives the function that stops accepting and resolves when the last connection has gone. */
async function listen(self: Self, server: Server, options: ListenerOptions): Promise<() => Promise<void>> {
  const sockets = new Set<Socket>();
  const track = (socket: Socket): void => void sockets.add(socket.once('close', () => sockets.delete(socket)));
  const crash = self.guard((error: unknown) => self.exit(error));
  let closed: Promise<void> | undefined;
  const close = (): Promise<void> => (closed ??= new Promise((resolve) => server.close(() => resolve())));
  const bind = (port: number): Promise<unknown> => {
    server.listen(options.path === undefined ? { host: '127.0.0.1', ...options, port } : options);
    return once(server, 'listening');
  };
  const earlier = ports.get(options);
  // Someone else may have taken the earlier port, and any free one was asked for.
  const listening = earlier === undefined ? bind(options.port ?? 0) : bind(earlier).catch(() => bind(0));
  server.on('connection', track);
  self.defer(async () => {
    await listening.catch(() => {});
    const done = close();
    for (const socket of sockets) socket.destroy();
    await done;
    server.off('connection', track).off('error', crash);
  });
  await self.wait(listening);
  server.on('error', crash);
  if (options.path === undefined && !options.port) ports.set(options, addressOf(server).port);
  return close;
}

async function drain(self: Self, server: Server, closed: Promise<void>, timeout: number): Promise<void> {
  // An HTTP server closes only the connections that are idle when it is told to; the busy ones become idle later.
  const sweep = setInterval(() => (server as { closeIdleConnections?: () => void }).closeIdleConnections?.(), 10);
  self.defer(() => clearInterval(sweep));
  await Promise.race([closed, self.sleep(timeout)]);
}

function addressOf(server: Server): AddressInfo {
  const address = server.address() ?? '';
  return typeof address === 'string' ? { address, family: 'unix', port: 0 } : address;
}
