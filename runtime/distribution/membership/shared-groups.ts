import type { Endpoint } from '../../identity/endpoint.js';
import { Process } from '../../lifecycle/process.js';
import { groupsOf } from '../../registry/groups.js';
import type { Connection } from '../signals/connection.js';

/** Keeps process groups alike across one connection. Each node speaks only for its own processes. */
export class SharedGroups {
  readonly #connection: Connection;
  /** The peer's members, by group. */
  readonly #entered = new Map<string, Set<Endpoint>>();
  #receiving = false;

  constructor(connection: Connection) {
    this.#connection = connection;
  }

  /** Tells the peer of this node's members, now and as they change. */
  share(): void {
    const groups = groupsOf(this.#connection.network.kernel);
    groups.listeners.add(this.#tell);
    for (const [group, members] of groups.table) {
      for (const [member, { count }] of members) this.#tell(group, member, count);
    }
  }

  receive(group: string, member: Endpoint, count: number): void {
    if (member instanceof Process && !member.alive) return;
    const members = this.#entered.get(group) ?? new Set();
    if (count > 0) this.#entered.set(group, members.add(member));
    else if (members.delete(member) && members.size === 0) this.#entered.delete(group);
    // An isolated process is local on both sides, and its change must not go back and forth.
    this.#receiving = true;
    groupsOf(this.#connection.network.kernel).set(group, member, count);
    this.#receiving = false;
  }

  withdraw(): void {
    const groups = groupsOf(this.#connection.network.kernel);
    groups.listeners.delete(this.#tell);
    for (const [group, members] of this.#entered) for (const member of members) groups.set(group, member, 0);
    this.#entered.clear();
  }

  readonly #tell = (name: string, member: Endpoint, count: number): void => {
    if (this.#receiving || !(member instanceof Process)) return;
    const from = this.#connection.network.pids.refOf(member.pid);
    this.#connection.send({ op: 'group', from, name, body: count });
  };
}
