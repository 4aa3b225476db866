import { inspect } from 'node:util';
import { isPid, type Pid } from '../identity/pid.js';
import { perKernel } from '../kernel/kernel.js';
import type { Claim, Process } from '../lifecycle/process.js';
import { envelope, NOTICE } from '../messaging/envelope.js';
import type { MonitorRef } from '../messaging/messages.js';
import { type GroupChange, groupsOf } from './groups.js';

/** A member of a process group, with the data that it joined with. */
export interface GroupMember<Data = unknown> {
  readonly pid: Pid;
  readonly data: Data;
}

/** What `pg.monitor` sends when a process joins a group, leaves it, or is given new data. */
export interface GroupEvent<Data = unknown> extends GroupMember<Data> {
  readonly type: 'JOIN' | 'LEAVE' | 'UPDATE';
  readonly ref: MonitorRef;
  readonly group: string;
}

/** Whether `message` reports a change to a monitored process group. */
export function isGroupEvent<Data = unknown>(message: unknown): message is GroupEvent<Data> {
  const { type, group, pid } = (message ?? {}) as Partial<GroupEvent>;
  return (type === 'JOIN' || type === 'LEAVE' || type === 'UPDATE') && typeof group === 'string' && isPid(pid);
}

let lastId = 0;

/** One process watching a group. It is also the reference that the process is given, and it ends with the process. */
export class GroupMonitor implements MonitorRef, Claim {
  readonly id = ++lastId;
  readonly #owner: Process;
  readonly #group: string;

  constructor(owner: Process, group: string) {
    this.#owner = owner;
    this.#group = group;
    if (!owner.alive) return;
    const monitors = monitorsOf(owner.kernel);
    monitors.set(group, (monitors.get(group) ?? new Set<GroupMonitor>()).add(this));
    owner.claim(this);
  }

  /** As in OTP, each join and each leave of a process that is in the group several times is told. */
  tell({ group, member: { pid }, count, before, data }: GroupChange): void {
    const type = count > before ? 'JOIN' : count < before ? 'LEAVE' : 'UPDATE';
    for (let times = Math.abs(count - before) || 1; times > 0; times--) {
      this.#owner.post(envelope(NOTICE, { type, ref: this, group, pid, data } satisfies GroupEvent));
    }
  }

  /** Stops watching, and says whether it still was. */
  release(): boolean {
    const monitors = monitorsOf(this.#owner.kernel);
    const ofGroup = monitors.get(this.#group);
    if (!ofGroup?.delete(this)) return false;
    if (ofGroup.size === 0) monitors.delete(this.#group);
    this.#owner.disclaim(this);
    return true;
  }

  [inspect.custom](): string {
    return `#GroupRef<${this.id}>`;
  }
}

const monitorsOf = perKernel((kernel) => {
  const monitors = new Map<string, Set<GroupMonitor>>();
  groupsOf(kernel).listeners.add((change) => monitors.get(change.group)?.forEach((monitor) => monitor.tell(change)));
  return monitors;
});
