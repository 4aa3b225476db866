import type { Endpoint } from '../identity/endpoint.js';
import { perKernel } from '../kernel/kernel.js';
import { type Claim, Process } from '../lifecycle/process.js';

/** Marks the groups that stand for cluster-wide names. */
export const GLOBAL_PREFIX = '$global:';

/** A process is in a group `count` times, and was `before` times. If the two are equal, only its data is new. */
export interface GroupChange {
  readonly group: string;
  readonly member: Endpoint;
  readonly count: number;
  readonly before: number;
  readonly data: unknown;
}

interface Membership extends Claim {
  count: number;
  data: unknown;
}

/** The groups of one runtime. A cluster enters its peers' members here, and listens for changes. */
export class Groups {
  readonly table = new Map<string, Map<Endpoint, Membership>>();
  /** They run in the middle of exits, so they only queue and send. */
  readonly listeners = new Set<(change: GroupChange) => void>();
  /** Throws on a member's data that other nodes could not be given. It is there once the runtime is a node. */
  checkData: ((data: unknown) => void) | undefined;

  find(group: string, member: Endpoint): Readonly<Membership> | undefined {
    return this.table.get(group)?.get(member);
  }

  /** A member that leaves is reported with the data that it had. */
  set(group: string, member: Endpoint, count: number, data?: unknown): void {
    const members = this.table.get(group) ?? new Map<Endpoint, Membership>();
    const membership = members.get(member) ?? { count: 0, data, release: () => this.set(group, member, 0) };
    const before = membership.count;
    if (before === 0 && count === 0) return;
    membership.count = count;
    if (count > 0) {
      membership.data = data;
      this.table.set(group, members.set(member, membership));
    } else if (members.delete(member) && members.size === 0) this.table.delete(group);
    if (member instanceof Process) {
      if (count === 0) member.disclaim(membership);
      else if (before === 0) member.claim(membership);
    }
    const change = { group, member, count, before, data: membership.data };
    for (const listener of this.listeners) listener(change);
  }
}

export const groupsOf = perKernel(() => new Groups());
