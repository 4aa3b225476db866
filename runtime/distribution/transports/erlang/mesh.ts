import { hasCode } from '../../../base/errors.js';
import { type Acquaintance, greet } from '../../membership/greeting.js';
import type { Network } from '../../membership/network.js';
import type { Connection } from '../../signals/connection.js';

/** How to reach a node that a peer has named: at its port, or else through that peer. */
export interface Introduction {
  port: number | undefined;
  through: Connection;
}

/** Keeps the Whitebeam nodes on Erlang distribution connected each to each, as their groups and names need. */
export class Mesh {
  /** Each lasts for as long as the peer that made it is connected. */
  readonly introductions = new Map<string, Introduction>();
  readonly #network: Network;
  readonly #retryAfter: number;
  /** Nodes that fell silent, with the timer of the next attempt to reach each. */
  readonly #missed = new Map<string, NodeJS.Timeout>();

  constructor(network: Network, retryAfter: number) {
    this.#network = network;
    this.#retryAfter = retryAfter;
    network.listeners.add(({ type, node }) => type === 'NODEUP' && this.#stopMissing(node));
  }

  meet({ node, port }: Acquaintance, through: Connection): void {
    const isKnown = this.introductions.has(node) && this.#network.connections.has(node);
    if (!isKnown) this.introductions.set(node, { port, through });
    this.#network.connect(node);
  }

  lost(connection: Connection, reason: unknown): void {
    const { node, network } = connection;
    const orphans = [...this.introductions].filter(([, { through }]) => through === connection);
    for (const [name] of orphans) this.introductions.delete(name);
    // Another peer may lead to the nodes that this one did.
    if (orphans.length > 0) for (const other of network.connections.values()) if (other.card) void greet(other);
    if ((this.#stopMissing(node) || connection.card) && isSilence(reason)) {
      this.#missed.set(node, setTimeout(() => network.connect(node), this.#retryAfter).unref());
    }
  }

  close(): void {
    for (const timer of this.#missed.values()) clearTimeout(timer);
  }

  #stopMissing(node: string): boolean {
    clearTimeout(this.#missed.get(node));
    return this.#missed.delete(node);
  }
}

/** Whether a connection ended for want of any answer. A refusal shows that the node is gone. */
function isSilence(error: unknown): boolean {
  const codes = ['timeout', 'ETIMEDOUT', 'EHOSTUNREACH', 'ENETUNREACH'];
  return codes.some((code) => hasCode(error, code) || hasCode((error as Error | undefined)?.cause, code));
}
