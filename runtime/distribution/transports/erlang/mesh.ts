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
  /** Each lasts for as long as the peer that made it is connected to both. */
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
    if (orphans.length > 0) this.#askAround();
    if ((this.#stopMissing(node) || connection.card) && isSilence(reason)) {
      this.#missed.set(node, setTimeout(() => network.connect(node), this.#retryAfter).unref());
    }
  }

  /** The peer that introduced a node has lost it. */
  gone(node: string, through: Connection, wasNeeded: boolean): void {
    if (this.introductions.get(node)?.through === through) this.introductions.delete(node);
    if (wasNeeded) this.#askAround();
  }

  close(): void {
    for (const timer of this.#missed.values()) clearTimeout(timer);
  }

  /** Another peer may lead to a node whose way has ended. */
  #askAround(): void {
    for (const peer of this.#network.connections.values()) if (peer.card) void greet(peer);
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
