import { randomBytes } from 'node:crypto';
import type { Endpoint } from '../../identity/endpoint.js';
import { perKernel } from '../../kernel/kernel.js';
import { Process } from '../../lifecycle/process.js';
import { GLOBAL_PREFIX, type Groups, groupsOf } from '../../registry/groups.js';
import { type Hop, rivalPrevails } from './clash.js';

/** Where a member is, and how word of it came here. */
export interface Route {
  /** Names the process in the same way on every node, whatever pid it has there. */
  readonly origin: string;
  /** The runtimes that the word has passed through. None takes it a second time, so it cannot go round for ever. */
  readonly runtimes: readonly string[];
  readonly hops: readonly Hop[];
}

/** What one peer says about one member of a group. */
export interface Report {
  readonly member: Endpoint;
  readonly count: number;
  readonly data: unknown;
  readonly route: Route;
}

/**
 * What a runtime has heard of members elsewhere, from all its networks. Word of one process may come by several ways,
 * so only the report that came by the shortest is entered in the groups.
 */
export class Directory {
  readonly id = randomBytes(6).toString('base64url');
  readonly #groups: Groups;
  /** By group and origin. The first is the one that is entered. */
  readonly #reports = new Map<string, Report[]>();
  readonly #routes = new WeakMap<Endpoint, Route>();

  constructor(groups: Groups) {
    this.#groups = groups;
    groups.listeners.add(({ group, before }) => {
      // Later, so that the loser's clean-up does not run in the middle of a change to the groups.
      if (before === 0 && group.startsWith(GLOBAL_PREFIX)) queueMicrotask(() => this.#settle(group));
    });
  }

  routeOf(member: Endpoint): Route {
    return this.#routes.get(member) ?? { origin: `${this.id}.${member.pid.id}`, runtimes: [], hops: [] };
  }

  /** Takes a peer's new report in the place of its old one. Either may be missing, and both have one origin. */
  replace(group: string, old: Report | undefined, next: Report | undefined): void {
    const key = `${(old ?? next)!.route.origin} ${group}`;
    const before = this.#reports.get(key) ?? [];
    const reports = (old ? before.map((report) => (report === old ? next : report)) : [...before, next])
      .filter((report) => report !== undefined)
      .sort((a, b) => a.route.runtimes.length - b.route.runtimes.length);
    if (reports.length > 0) this.#reports.set(key, reports);
    else this.#reports.delete(key);
    const [was, best] = [before[0], reports[0]];
    if (was === best) return;
    if (was !== undefined && was.member !== best?.member) this.#groups.set(group, was.member, 0);
    if (best === undefined) return;
    this.#routes.set(best.member, best.route);
    // Another way to the same member is no news.
    const isNews = was?.member !== best.member || was.count !== best.count || (was === old && best === next);
    if (isNews) this.#groups.set(group, best.member, best.count, best.data);
  }

  /** Kills a holder here that has lost a clash. Two can both be here when an isolated process has claimed the name. */
  #settle(group: string): void {
    const holders = [...(this.#groups.table.get(group)?.keys() ?? [])];
    const own = holders.filter((holder) => holder instanceof Process);
    const rival = holders.find((holder) => !(holder instanceof Process) && rivalPrevails(this.routeOf(holder).hops));
    for (const loser of rival ? own : own.slice(1)) loser.signal(rival ?? own[0]!, 'kill', false);
  }
}

export const directoryOf = perKernel((kernel) => new Directory(groupsOf(kernel)));
