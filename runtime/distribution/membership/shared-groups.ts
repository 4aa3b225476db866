import { summarize } from '../../base/errors.js';
import type { Endpoint } from '../../identity/endpoint.js';
import { Process } from '../../lifecycle/process.js';
import { type GroupChange, type Groups, groupsOf } from '../../registry/groups.js';
import type { Connection } from '../signals/connection.js';
import { RemoteProcess } from '../signals/remote.js';
import { type Directory, directoryOf, type Report, type Route } from './directory.js';

/** What a `group` signal has beside the count. A node of release 0.1.0 neither sends nor reads it. */
type Details = Route & { readonly data?: unknown };

/**
 * Keeps process groups alike across one connection. The nodes of one network all know one another, so on it each speaks
 * only for its own processes and for those that it reaches over its other networks.
 */
export class SharedGroups {
  readonly #connection: Connection;
  readonly #groups: Groups;
  readonly #directory: Directory;
  /** What the peer has said, by group and member. */
  readonly #reports = new Map<string, Map<Endpoint, Report>>();
  #receiving = false;

  constructor(connection: Connection) {
    this.#connection = connection;
    this.#groups = groupsOf(connection.network.kernel);
    this.#directory = directoryOf(connection.network.kernel);
  }

  /** Tells the peer of the members, now and as they change. */
  share(): void {
    if (this.#groups.listeners.has(this.#tell)) return;
    this.#groups.listeners.add(this.#tell);
    for (const [group, members] of this.#groups.table) {
      for (const [member, { count, data }] of members) this.#tell({ group, member, count, before: 0, data });
    }
  }

  receive(group: string, member: Endpoint, count: number, details: Details | undefined): void {
    if (member instanceof Process) return this.#receiveOwn(group, member, count, details?.data);
    const reports = this.#reports.get(group) ?? new Map<Endpoint, Report>();
    const old = reports.get(member);
    const isWanted = count > 0 && !details?.runtimes.includes(this.#directory.id);
    const next = isWanted ? { member, count, data: details?.data, route: this.#routeOf(member, details) } : undefined;
    if (next !== undefined) this.#reports.set(group, reports.set(member, next));
    else if (reports.delete(member) && reports.size === 0) this.#reports.delete(group);
    if (old !== undefined || next !== undefined) this.#directory.replace(group, old, next);
  }

  withdraw(): void {
    this.#groups.listeners.delete(this.#tell);
    for (const [group, reports] of this.#reports) {
      for (const report of reports.values()) this.#directory.replace(group, report, undefined);
    }
    this.#reports.clear();
  }

  /** An isolated process is local on both sides, and its change must not go back and forth. */
  #receiveOwn(group: string, member: Process, count: number, data: unknown): void {
    if (!member.alive) return;
    this.#receiving = true;
    this.#groups.set(group, member, count, data);
    this.#receiving = false;
  }

  #routeOf(member: Endpoint, details: Details | undefined): Route {
    const { span, name, pids } = this.#connection.network;
    const { origin = pids.refOf(member.pid).join('.'), runtimes = [member.node!], hops = [] } = details ?? {};
    return { origin, runtimes, hops: [...hops, [span, member.node!, name]] };
  }

  readonly #tell = ({ group, member, count, data }: GroupChange): void => {
    const connection = this.#connection;
    const { network } = connection;
    const isNeighbour = member instanceof RemoteProcess && member.network === network;
    if (this.#receiving || (isNeighbour && (!network.isHub || member.node === connection.node))) return;
    const signal = { op: 'group', from: network.pids.refOf(member.pid), name: group, body: count } as const;
    if (count === 0) return connection.send(signal);
    const { origin, runtimes, hops } = this.#directory.routeOf(member);
    // To its neighbours a member is one step away, whoever passes the word on.
    const route = { origin, runtimes: [...runtimes, this.#directory.id], hops: isNeighbour ? hops.slice(0, -1) : hops };
    try {
      connection.send({ ...signal, extra: { ...route, data } satisfies Details });
    } catch (error) {
      connection.send({ ...signal, extra: route });
      network.warn(`The data of a member of "${group}" was not sent to ${connection.node}: ${summarize(error)}`);
    }
  };
}

export type { Details as GroupDetails };
