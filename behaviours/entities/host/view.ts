import { readFileSync, readlinkSync } from 'node:fs';
import { hostname } from 'node:os';
import { hasCode } from '../../../runtime/base/errors.js';
import type { Leases } from '../stores/store.js';
import { place, SHARDS } from './placement.js';

/** What a holder tells the others through its lease. */
export interface Note {
  /** Its name in the cluster, if it is in one. */
  node?: string;
  /** It is stopping, and no shard belongs on it. */
  leaving?: boolean;
  /** Shards that it has calls for, and whose owners it cannot reach. */
  wants?: number[];
  machine?: string;
  pid?: number;
}

export interface Member extends Note {
  readonly holder: string;
}

export interface Owner {
  readonly member: Member;
  readonly epoch: number;
}

/** Who is alive and who owns what, as the store last said. */
export class View {
  readonly members: Member[];
  readonly owners = new Array<Owner | undefined>(SHARDS).fill(undefined);
  /** The holder that each shard belongs on. */
  readonly homes: (string | undefined)[];
  readonly #staying: string;

  constructor({ holders, shards }: Leases, previous?: View) {
    this.members = holders.map(({ holder, note }) => ({ ...readNote(note), holder }));
    const byHolder = new Map(this.members.map((member) => [member.holder, member]));
    for (const { shard, holder, epoch } of shards) this.owners[shard] = { member: byHolder.get(holder)!, epoch };
    const staying = this.members.flatMap(({ holder, leaving }) => (leaving ? [] : [holder])).sort();
    this.#staying = staying.join();
    this.homes = previous !== undefined && previous.#staying === this.#staying ? previous.homes : place(staying);
  }

  /** The shards that holders other than this one want. */
  wantedByOthers(holder: string): Set<number> {
    return new Set(this.members.flatMap((member) => (member.holder === holder ? [] : (member.wants ?? []))));
  }
}

/** Names the set of OS processes in which this one's id has a meaning. */
export function thisMachine(): string {
  try {
    return (machine ??= `${readFileSync('/proc/sys/kernel/random/boot_id', 'utf8').trim()} ${readlinkSync('/proc/self/ns/pid')}`);
  } catch {
    return (machine = hostname());
  }
}

let machine: string | undefined;

/** Whether a member was an OS process of this machine that has ended. */
export function hasEnded({ machine, pid }: Member): boolean {
  if (machine !== thisMachine() || !Number.isSafeInteger(pid) || pid! <= 0) return false;
  try {
    // The signal 0 is never sent: it only asks.
    process.kill(pid!, 0);
    return false;
  } catch (error) {
    return hasCode(error, 'ESRCH');
  }
}

function readNote(text: string): Note {
  try {
    return JSON.parse(text) as Note;
  } catch {
    return {};
  }
}
