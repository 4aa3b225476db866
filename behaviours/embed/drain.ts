import type { EventEmitter } from 'node:events';
import type { IncomingMessage, ServerResponse } from 'node:http';
import type { ServerHttp2Session } from 'node:http2';
import { Server, type Socket } from 'node:net';
import { checkValue, rules } from '../../runtime/base/validate.js';
import { processOf } from '../../runtime/process/process-self.js';
import type { Self } from '../../runtime/process/self.js';
import { reportLateError } from '../../runtime/report/crash.js';

/** How long an idle keep-alive connection stays open at a drain. Its next request may be on its way already. */
const LINGER = 100;

/**
 * Has a listener call `hook` when it stops accepting connections. That is the moment to close those that HTTP no longer
 * governs, such as WebSockets. `self` is the one that `defineListener` passes. A promise is waited for within the
 * listener's `drainTimeout`.
 *
 *     onDrain(self, () => sockets.clients.forEach((client) => client.close(1001)));
 */
export function onDrain(self: Self, hook: () => unknown): void {
  checkValue('onDrain: the hook', hook, rules.function);
  if (processOf(self).alive) hooks.set(self, [...(hooks.get(self) ?? []), hook]);
}

const hooks = new WeakMap<Self, (() => unknown)[]>();

type Listener = Parameters<EventEmitter['on']>[1];

/** The open connections of a server, and the steps that end them without failing a request. */
export class Connections {
  readonly #server: Server;
  readonly #sockets = new Set<Socket>();
  readonly #sessions = new Set<ServerHttp2Session>();
  /** The latest response on each HTTP/1 connection. */
  readonly #responses = new Map<Socket, ServerResponse>();
  readonly #listeners: [event: string, listener: Listener][];
  #dismissing = false;
  #closed: Promise<void> | undefined;

  constructor(server: Server) {
    this.#server = server;
    // A listener for any of these changes what a server does when it has no other, so ours only joins one.
    const requests = ['request', 'checkContinue', 'checkExpectation'].filter(
      (event) => server.listenerCount(event) > 0 || (event === 'request' && 'maxHeadersCount' in server),
    );
    this.#listeners = [
      ['connection', (socket: Socket) => track(this.#sockets, socket)],
      ['session', this.#onSession],
      ...requests.map((event): [string, Listener] => [event, this.#onRequest]),
    ];
    for (const [event, listener] of this.#listeners) server.prependListener(event, listener);
  }

  /** Tells every client, now and from now on, not to use its connection again. */
  dismiss(): void {
    this.#dismissing = true;
    for (const response of this.#responses.values()) sayClose(response);
    for (const session of this.#sessions) session.close();
  }

  /** Stops accepting, runs the hooks, and resolves when they have finished and the last connection has gone. */
  async drain(self: Self): Promise<void> {
    const closed = this.#stopAccepting();
    // Connections become idle one by one, if their last response had begun before it could say that it was the last.
    const closeIdle = (): void => (this.#server as { closeIdleConnections?: () => void }).closeIdleConnections?.();
    const sweep = setInterval(closeIdle, LINGER);
    self.defer(() => clearInterval(sweep));
    const attempts = (hooks.get(self) ?? []).map(async (hook) => hook());
    const report = (error: unknown): void => reportLateError(processOf(self), error, 'clean-up');
    await Promise.all([closed, ...attempts.map((attempt) => attempt.catch(report))]);
  }

  /** Closes the server and every connection at once. */
  async destroy(): Promise<void> {
    // The server's own `close` too, for what it does beyond the socket's.
    const closed = this.#stopAccepting();
    this.#server.close();
    for (const socket of this.#sockets) socket.destroy();
    await closed;
    for (const [event, listener] of this.#listeners) this.#server.off(event, listener);
  }

  /** By `net.Server`'s method, since an HTTP server's own would also cut the idle connections at this very moment. */
  #stopAccepting(): Promise<void> {
    return (this.#closed ??= new Promise((resolve) => Server.prototype.close.call(this.#server, () => resolve())));
  }

  readonly #onSession = (session: ServerHttp2Session): void => {
    track(this.#sessions, session);
    // GOAWAY says which streams were taken, so the client can send the others elsewhere.
    if (this.#dismissing) session.once('stream', () => setImmediate(() => session.close()));
  };

  readonly #onRequest = ({ socket, httpVersionMajor }: IncomingMessage, response: ServerResponse): void => {
    if (httpVersionMajor !== 1) return;
    if (this.#dismissing) return sayClose(response);
    if (!this.#responses.has(socket)) socket.once('close', () => this.#responses.delete(socket));
    this.#responses.set(socket, response);
  };
}

function track<T extends Socket | ServerHttp2Session>(open: Set<T>, item: T): void {
  open.add(item);
  (item as Socket).once('close', () => open.delete(item));
}

function sayClose(response: ServerResponse): void {
  if (!response.headersSent) response.setHeader('Connection', 'close');
}
