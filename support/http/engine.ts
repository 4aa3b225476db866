import type { ConnectionOptions } from 'node:tls';
import { type Clock, defaultRuntime } from '../../index.js';
import type { ConnectOptions } from './options.js';
import type { ParserOptions } from './parse/response.js';
import { parseProxy, type Proxy } from './proxy.js';
import { createTlsContext } from './tls.js';
import type { Transport } from './wire/transport.js';

export interface EngineOptions extends ConnectOptions, ParserOptions {
  clock?: Clock;
  /** The longest that a request may take, from its start to the end of the body; 30 seconds by default. */
  timeout?: number;
}

const MOST_KNOWN_ROUTES = 1000;

/** What the clients of one thread share. It holds nothing that needs closing. */
export class Engine {
  readonly options: EngineOptions;
  readonly clock: Clock;
  readonly timeout: number;
  /** For the caller to give to `prepareRequest`. */
  readonly proxy: Proxy | undefined;
  /**
   * Some servers close after each response without saying so, and a request sent into that close is lost. With this
   * set, a connection's second request waits for the close, or else for a moment, until its server has once answered
   * twice on one connection. Requests with a schedule cannot afford that.
   */
  checksPersistence = false;
  /** How long requests have waited for that, in all. */
  waited = 0;
  /** Closed sockets, which cost less to connect again than new ones do to make. */
  readonly spareTransports: Transport[] = [];
  readonly #persistent = new Set<string>();
  #tls: ConnectionOptions | undefined;

  constructor(options: EngineOptions = {}) {
    const { clock, timeout = 30_000, proxy, http2 } = options;
    this.options = options;
    this.clock = clock ?? defaultRuntime().clock;
    this.timeout = timeout;
    this.proxy = proxy === undefined ? undefined : parseProxy(proxy, http2 ? 'all' : 'tls');
  }

  get tls(): ConnectionOptions {
    const { http2, insecure } = this.options;
    return (this.#tls ??= {
      ALPNProtocols: [http2 ? 'h2' : 'http/1.1'],
      // Without a choice here, Node obeys NODE_TLS_REJECT_UNAUTHORIZED.
      ...(insecure !== undefined && { rejectUnauthorized: !insecure }),
      secureContext: createTlsContext(this.options),
    });
  }

  isPersistent(routeKey: string): boolean {
    return this.#persistent.has(routeKey);
  }

  notePersistent(routeKey: string): void {
    if (this.#persistent.size >= MOST_KNOWN_ROUTES) this.#persistent.clear();
    this.#persistent.add(routeKey);
  }
}
