import { type ConnectionOptions, createSecureContext, rootCertificates } from 'node:tls';
import { type Clock, defaultRuntime } from '../../index.js';
import { Connection } from './connection.js';

export interface EngineOptions {
  clock?: Clock;
  /** The longest that a request may take, from its start to the end of the body; 30 seconds by default. */
  timeout?: number;
  /** Accepts any certificate. */
  insecure?: boolean;
  /** Certificates to trust besides Node's, as PEM text. */
  ca?: readonly string[];
  /**
   * Some servers close after each response without saying so. With this, a connection rests for a moment before it is
   * used again, until its origin has once answered twice on one connection. No request is ever sent twice.
   */
  cautious?: boolean;
}

/** What the connections of one thread share. It holds nothing that needs closing. */
export class Engine {
  readonly clock: Clock;
  readonly timeout: number;
  /** With `cautious`, the origins that are known to keep connections open. */
  readonly persistent: Set<string> | undefined;
  readonly #options: EngineOptions;
  #tls: ConnectionOptions | undefined;

  constructor(options: EngineOptions = {}) {
    this.clock = options.clock ?? defaultRuntime().clock;
    this.timeout = options.timeout ?? 30_000;
    this.persistent = options.cautious ? new Set() : undefined;
    this.#options = options;
  }

  /** A new connection, which opens when it is first used. */
  connection(): Connection {
    return new Connection(this);
  }

  /** One context serves all, as making it reads every root certificate. */
  get tls(): ConnectionOptions {
    const { ca, insecure } = this.#options;
    return (this.#tls ??= {
      ALPNProtocols: ['http/1.1'],
      rejectUnauthorized: !insecure,
      secureContext: createSecureContext(ca?.length ? { ca: [...rootCertificates, ...ca] } : {}),
    });
  }
}
