import type { Pid } from '../process/pid.js';
import type { Process } from '../process/process.js';
import { Child } from './child.js';
import type { ChildSpec } from './child-spec.js';
import { reportAction } from './report.js';

/** A supervisor's children, in start order, by id and by pid. */
export class Children {
  readonly #supervisor: Process;
  readonly #byId = new Map<string, Child>();
  readonly #byPid = new Map<Pid, Child>();
  #serial = 1;

  constructor(supervisor: Process) {
    this.#supervisor = supervisor;
  }

  get size(): number {
    return this.#byId.size;
  }

  list(limit = Infinity): Child[] {
    const children: Child[] = [];
    for (const child of this.#byId.values()) {
      if (children.length >= limit) break;
      children.push(child);
    }
    return children;
  }

  find(key: string | Pid): Child | undefined {
    return typeof key === 'string' ? this.#byId.get(key) : this.#byPid.get(key);
  }

  /** Records a child, under an id of its own if the spec has none. `reserved` are ids that others will want. */
  add(spec: ChildSpec, reserved: readonly ChildSpec[] = []): Child {
    const label = spec.label ?? 'child';
    const taken = (id: string): boolean => this.#byId.has(id) || reserved.some((other) => other.id === id);
    let id = spec.id ?? label;
    while (spec.id === undefined && taken(id)) id = `${label}#${++this.#serial}`;
    const child = new Child(id, spec);
    this.#byId.set(id, child);
    return child;
  }

  remove(child: Child): void {
    this.#byId.delete(child.id);
  }

  /** Starts a child. A temporary one that declines is forgotten. */
  async start(child: Child): Promise<unknown> {
    const started = await child.start(this.#supervisor);
    if (child.endpoint !== undefined) this.#byPid.set(child.endpoint.pid, child);
    else if (child.restart === 'temporary') this.remove(child);
    return started;
  }

  /** Stops a child. A temporary one is forgotten. */
  async stop(child: Child): Promise<void> {
    if (child.endpoint !== undefined) this.#byPid.delete(child.endpoint.pid);
    if (await child.stop(this.#supervisor)) reportAction(this.#supervisor, child, 'killed', 'killed');
    if (child.restart === 'temporary') this.remove(child);
  }

  /** Notes that a child's process has exited by itself. */
  vacate(child: Child): void {
    this.#byPid.delete(child.endpoint!.pid);
    child.endpoint = undefined;
  }
}
