import { randomInt } from 'node:crypto';
import type { Kernel } from '../../kernel/kernel.js';
import { Connection } from '../signals/connection.js';
import { Exposed } from '../signals/exposed.js';
import { Pids } from '../signals/pids.js';
import type { Transport, Wire } from '../signals/signals.js';

/** A connection to another node opened or ended. */
export type NodeEvent =
  | { readonly type: 'NODEUP'; readonly node: string }
  | { readonly type: 'NODEDOWN'; readonly node: string; readonly reason: unknown };

/** Limits on what crosses between machines. */
export interface Limits {
  /** The largest message that is sent or taken, in bytes; 64 MiB by default. */
  maxMessage?: number;
  /**
   * Bytes waiting for one peer beyond which messages, casts and calls fail with `mailbox_full`; 64 MiB by default.
   * Replies and exits go on until four times that, where the connection is closed.
   */
  maxBuffered?: number;
}

/** A runtime's presence, under one name, on one transport. A runtime may have several. */
export class Network {
  readonly kernel: Kernel;
  readonly name: string;
  readonly creation: number;
  /** How far it reaches: one of `Span`. */
  readonly span: number;
  readonly maxMessage: number;
  readonly maxBuffered: number;
  readonly connections = new Map<string, Connection>();
  readonly pids = new Pids(this);
  readonly exposed = new Exposed();
  /** `wasOpen` is `false` for an attempt to connect that failed. */
  readonly listeners = new Set<(event: NodeEvent, wasOpen: boolean) => void>();
  /** Missing once the node has stopped, and where the only peer is a thread. */
  transport: Transport | undefined;
  /** This node starts the others, so it tells each of the members on the rest before those have met it. */
  isHub = false;
  /** Why no node can be reached at present, if that is so. */
  outage: Error | undefined;
  /** Set while another node has this one's name. Until it is free again, no global name may be claimed here. */
  displaced: Error | undefined;
  readonly #warned = new Map<string, number>();

  constructor(kernel: Kernel, name: string, span: number, options: Limits & { creation?: number } = {}) {
    this.span = span;
    this.kernel = kernel;
    this.name = name;
    // Erlang reserves the lowest creations.
    this.creation = options.creation ?? randomInt(4, 2 ** 31);
    this.maxMessage = options.maxMessage ?? 2 ** 26;
    this.maxBuffered = options.maxBuffered ?? 2 ** 26;
  }

  /** The connection to `node`, which is begun if there is none. */
  connect(node: string): Connection | undefined {
    if (!this.connections.has(node) && node !== this.name) this.transport?.dial(node);
    return this.connections.get(node);
  }

  /** Makes a connection over a wire. One that was there before is lost. */
  attach(node: string, makeWire: (connection: Connection) => Wire): Connection {
    // Whoever hears of that loss may send at once, and must not begin a third connection.
    const transport = this.transport;
    this.transport = undefined;
    this.connections.get(node)?.lost('replaced');
    this.transport = transport;
    const connection = new Connection(this, node);
    connection.wire = makeWire(connection);
    this.connections.set(node, connection);
    return connection;
  }

  announce(event: NodeEvent, wasOpen = true): void {
    for (const listener of [...this.listeners]) listener(event, wasOpen);
  }

  warn(message: string): void {
    this.kernel.reporter.log('warn', () => [{ event: 'distribution', node: this.name }, message]);
  }

  /** Warns of a trouble that tends to repeat, once a minute at most. */
  warnSeldom(message: string): void {
    const now = performance.now();
    for (const [earlier, time] of this.#warned) if (now - time > 60_000) this.#warned.delete(earlier);
    if (this.#warned.has(message)) return;
    if (this.#warned.size < 1000) this.#warned.set(message, now);
    this.warn(message);
  }

  async close(): Promise<void> {
    const transport = this.transport;
    this.transport = undefined;
    for (const connection of this.connections.values()) connection.lost('stopped');
    await transport?.close();
  }
}
