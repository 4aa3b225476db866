import { perKernel } from '../kernel/kernel.js';
import { type Address, resolve, resolveLocal } from '../identity/address.js';
import type { Endpoint } from '../identity/endpoint.js';
import { envelope, INFO } from '../messaging/envelope.js';
import type { Pid } from '../identity/pid.js';
import { type Claim, Process } from '../lifecycle/process.js';
import { type InRuntime, kernelOf } from '../kernel/runtime.js';
import { badArgument, checkValue, rules } from '../base/validate.js';

/**
 * Process groups, like OTP's `pg`. A group exists while it has members, and spans the nodes of a cluster. A process
 * that joins twice is listed twice and must leave twice. It is out of its groups before anyone hears of its exit.
 */
export const pg = {
  /** Adds a process of this thread to a group. A dead one is not added. */
  join(group: string, member: Address, options?: InRuntime): void {
    checkValue('join: the group', group, rules.text);
    const process = resolveLocal(kernelOf(options), member);
    if (process === undefined) throw badArgument('join: the member', 'a process in this thread', member);
    if (process.alive) groupsOf(process.kernel).change(group, process, 1);
  },

  /** Takes a process out of a group once, and says whether it was in it. */
  leave(group: string, member: Address, options?: InRuntime): boolean {
    const endpoint = resolve(kernelOf(options), member);
    return endpoint instanceof Process && groupsOf(endpoint.kernel).change(group, endpoint, -1);
  },

  /** The members on every node. */
  getMembers(group: string, options?: InRuntime): Pid[] {
    const members = groupsOf(kernelOf(options)).table.get(group) ?? [];
    return [...members].flatMap(([member, { count }]) => Array<Pid>(count).fill(member.pid));
  },

  /** The members in this thread. */
  getLocalMembers(group: string, options?: InRuntime): Pid[] {
    return pg.getMembers(group, options).filter((pid) => pid.node === undefined);
  },

  /** The groups that have members. */
  whichGroups(options?: InRuntime): string[] {
    return [...groupsOf(kernelOf(options)).table.keys()].filter((group) => !group.startsWith(GLOBAL_PREFIX));
  },

  /** Sends a message once to each member, and gives how many took it. A full mailbox is passed over. */
  broadcast(group: string, message: unknown, options?: InRuntime): number {
    const members = groupsOf(kernelOf(options)).table.get(group)?.keys() ?? [];
    return [...members].filter((member) => member.post(envelope(INFO, message))).length;
  },
};

/** Marks the groups that stand for cluster-wide names. */
export const GLOBAL_PREFIX = '$global:';

interface Membership extends Claim {
  count: number;
}

/** The groups of one runtime. A cluster enters its peers' members here, and listens for changes to the local ones. */
export class Groups {
  readonly table = new Map<string, Map<Endpoint, Membership>>();
  readonly listeners = new Set<(group: string, member: Endpoint, count: number) => void>();

  change(group: string, member: Endpoint, by: number): boolean {
    const count = (this.table.get(group)?.get(member)?.count ?? 0) + by;
    if (count >= 0) this.set(group, member, count);
    return count >= 0;
  }

  set(group: string, member: Endpoint, count: number): void {
    const members = this.table.get(group) ?? new Map<Endpoint, Membership>();
    const membership = members.get(member) ?? { count, release: () => this.set(group, member, 0) };
    membership.count = count;
    if (count > 0) this.table.set(group, members.set(member, membership));
    else if (members.delete(member) && members.size === 0) this.table.delete(group);
    if (member instanceof Process) {
      if (count > 0) member.claim(membership);
      else member.disclaim(membership);
    }
    for (const listener of this.listeners) listener(group, member, count);
  }
}

export const groupsOf = perKernel(() => new Groups());
