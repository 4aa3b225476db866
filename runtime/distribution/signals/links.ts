import type { Endpoint } from '../../identity/endpoint.js';
import type { Id } from './signals.js';

const ACTIVE = 0;

/**
 * The links that cross one connection, by Erlang's protocol with unlink ids: from an unlink until its acknowledgement,
 * a link or an exit that was already on its way is ignored. Otherwise the two sides could end up disagreeing.
 */
export class Links {
  /** For each remote process, its peers here, each either active or with the id of an unlink under way. */
  readonly #table = new Map<Endpoint, Map<Endpoint, number>>();
  #lastId = 0;

  add(remote: Endpoint, peer: Endpoint): void {
    this.#table.set(remote, (this.#table.get(remote) ?? new Map<Endpoint, number>()).set(peer, ACTIVE));
  }

  /** Takes a link that the remote side asks for, unless an unlink is under way. */
  accept(remote: Endpoint, peer: Endpoint): boolean {
    if (this.#table.get(remote)?.get(peer)) return false;
    this.add(remote, peer);
    return true;
  }

  /** Removes a link if it is active, and says whether it was. */
  remove(remote: Endpoint, peer: Endpoint): boolean {
    return this.#delete(remote, peer, ACTIVE);
  }

  /** Gives the id to send with an unlink, or `undefined` if there is no link to undo. */
  beginUnlink(remote: Endpoint, peer: Endpoint): number | undefined {
    const peers = this.#table.get(remote);
    if (peers?.get(peer) !== ACTIVE) return undefined;
    peers.set(peer, ++this.#lastId);
    return this.#lastId;
  }

  finishUnlink(remote: Endpoint, peer: Endpoint, id: Id): void {
    if (Number(id) !== ACTIVE) this.#delete(remote, peer, Number(id));
  }

  /** Empties the table, and gives the links that were active. */
  drain(): [remote: Endpoint, peer: Endpoint][] {
    const active: [Endpoint, Endpoint][] = [];
    for (const [remote, peers] of this.#table) {
      for (const [peer, state] of peers) if (state === ACTIVE) active.push([remote, peer]);
    }
    this.#table.clear();
    return active;
  }

  #delete(remote: Endpoint, peer: Endpoint, state: number): boolean {
    const peers = this.#table.get(remote);
    if (peers?.get(peer) !== state) return false;
    peers.delete(peer);
    if (peers.size === 0) this.#table.delete(remote);
    return true;
  }
}
