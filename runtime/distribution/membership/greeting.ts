/** How two Whitebeam nodes on different machines tell each other about themselves and about the rest of the cluster. */
import type { Connection } from '../signals/connection.js';
import type { Network } from './network.js';

/** What a node says about itself. */
export interface Card {
  maxMessage: number;
  /** Where it takes connections, on a transport that has ports. */
  port?: number | undefined;
}

/** A node that a peer is connected to. */
export interface Acquaintance {
  node: string;
  port?: number | undefined;
}

/**
 * Greets the peer of a connection that has just opened, and has the transport meet the nodes that it names. The peer
 * shares its groups as it opens, so they are all here by the time it answers. A node of release 0.1.0 answers `noproc`.
 */
export async function greet(connection: Connection): Promise<void> {
  const { network } = connection;
  const card: Card = { maxMessage: network.maxMessage, port: network.transport?.port };
  const answer = await connection.ask(card);
  const acquaintances = Array.isArray(answer) ? (answer as Acquaintance[]) : undefined;
  for (const other of acquaintances ?? [])
    if (other.node !== network.name) network.transport?.meet?.(other, connection);
  connection.learnt(acquaintances);
}

/** Takes a peer's card, and gives the nodes that it should know too. */
export function answerGreeting(connection: Connection, card: Card): Acquaintance[] {
  connection.card = card;
  connection.maxMessage = Math.min(connection.maxMessage, card.maxMessage);
  const { connections, transport } = connection.network;
  return [...connections.values()]
    .filter((other) => other !== connection && other.state === 'open' && transport?.introduces?.(other))
    .map((other) => ({ node: other.node, port: other.card?.port }));
}

/**
 * Resolves once the names and groups of `node`, and of all the nodes that it leads to, are known here, or those nodes
 * have turned out to be gone. It says whether `node` could name the others.
 */
export async function learnFrom(network: Network, node: string, asked = new Set<string>()): Promise<boolean> {
  asked.add(node);
  const connection = network.connections.get(node);
  const acquaintances = await connection?.acquaintances;
  const successor = network.connections.get(node);
  if (successor !== undefined && successor !== connection) return learnFrom(network, node, asked);
  await Promise.all((acquaintances ?? []).map(async ({ node }) => asked.has(node) || learnFrom(network, node, asked)));
  return acquaintances !== undefined;
}
