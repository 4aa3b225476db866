import { badArgument, checkValue, rules } from '../base/validate.js';
import { type Address, resolve, resolveLocal } from '../identity/address.js';
import type { Pid } from '../identity/pid.js';
import type { Kernel } from '../kernel/kernel.js';
import { type InRuntime, kernelOf } from '../kernel/runtime.js';
import { Process } from '../lifecycle/process.js';
import { envelope, INFO } from '../messaging/envelope.js';
import type { MonitorRef } from '../messaging/messages.js';
import { processOf } from '../process/process-self.js';
import type { Self } from '../process/self.js';
import { type GroupMember, GroupMonitor } from './group-monitor.js';
import { GLOBAL_PREFIX, groupsOf } from './groups.js';

/** The options of `pg.join`. */
export interface JoinOptions extends InRuntime {
  /** What monitors of the group learn about this member, on every node. In a cluster it must be able to cross. */
  data?: unknown;
}

/**
 * Process groups, like OTP's `pg`. A group exists while it has members, and spans the nodes of a cluster. A process
 * that joins twice is listed twice and must leave twice. It is out of its groups before anyone hears of its exit.
 */
export const pg = {
  /** Adds a process of this thread to a group. A dead one is not added. A second join with no data keeps the first's. */
  join(group: string, member: Address, options?: JoinOptions): void {
    checkValue('join: the group', group, rules.text);
    const process = resolveLocal(kernelOf(options), member);
    if (process === undefined) throw badArgument('join: the member', 'a process in this thread', member);
    const data = options?.data;
    const groups = groupsOf(process.kernel);
    if (data !== undefined) groups.checkData?.(data);
    if (!process.alive) return;
    const present = groups.find(group, process);
    groups.set(group, process, (present?.count ?? 0) + 1, data === undefined ? present?.data : data);
  },

  /** Takes a process out of a group once, and says whether it was in it. */
  leave(group: string, member: Address, options?: InRuntime): boolean {
    const process = resolve(kernelOf(options), member);
    if (!(process instanceof Process)) return false;
    const groups = groupsOf(process.kernel);
    const present = groups.find(group, process);
    if (present !== undefined) groups.set(group, process, present.count - 1, present.data);
    return present !== undefined;
  },

  /** Replaces the data of a member in this thread, and says whether it is in the group. Monitors get an `UPDATE`. */
  update(group: string, member: Address, data: unknown, options?: InRuntime): boolean {
    const process = resolve(kernelOf(options), member);
    if (!(process instanceof Process)) return false;
    const groups = groupsOf(process.kernel);
    const present = groups.find(group, process);
    groups.checkData?.(data);
    if (present !== undefined) groups.set(group, process, present.count, data);
    return present !== undefined;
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

  /** The members on every node, each with its data. */
  getPresence<Data = unknown>(group: string, options?: InRuntime): GroupMember<Data>[] {
    return presenceIn(kernelOf(options), group);
  },

  /**
   * Gives the members on every node, and from then on sends `self` a {@link GroupEvent} for each change, with none
   * missed or repeated in between. The members on a node that is lost leave, and join again when it is back.
   */
  monitor<Data = unknown>(group: string, self: Self): { ref: MonitorRef; members: GroupMember<Data>[] } {
    checkValue('monitor: the group', group, rules.text);
    const process = processOf(self);
    return { ref: new GroupMonitor(process, group), members: presenceIn(process.kernel, group) };
  },

  /** Ends a monitor of a group, and says whether it was still there. Events that are in the mailbox stay. */
  demonitor(ref: MonitorRef): boolean {
    if (!(ref instanceof GroupMonitor)) throw badArgument('demonitor: the reference', 'one from pg.monitor', ref);
    return ref.release();
  },

  /** The groups that have members. */
  whichGroups(options?: InRuntime): string[] {
    return [...groupsOf(kernelOf(options)).table.keys()].filter((group) => !group.startsWith(GLOBAL_PREFIX));
  },

  /** Sends a message once to each member, and gives how many took it. A full mailbox is passed over. */
  broadcast(group: string, message: unknown, options?: InRuntime): number {
    const members = groupsOf(kernelOf(options)).table.get(group)?.keys() ?? [];
    let taken = 0;
    // A copy, since a member's overflow can end it and others.
    for (const member of Array.from(members)) if (member.post(envelope(INFO, message))) taken++;
    return taken;
  },
};

function presenceIn<Data>(kernel: Kernel, group: string): GroupMember<Data>[] {
  const members = groupsOf(kernel).table.get(group) ?? [];
  return [...members].flatMap(([{ pid }, { count, data }]) =>
    Array.from({ length: count }, () => ({ pid, data: data as Data })),
  );
}
