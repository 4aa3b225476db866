import { type Awaitable, settled } from '../base/promises.js';
import type { Pid } from '../identity/pid.js';
import type { Process } from '../lifecycle/process.js';
import { whenGone } from '../lifecycle/stop.js';
import { type ChildSpec, keyOf } from '../serve/child-spec.js';
import { Child } from './child.js';

/** A supervisor's children in start order, by id, by key and by pid. */
export class Children {
  /** The child whose start is under way. */
  starting: Child | undefined;
  /** Children that have been forgotten but are still cleaning up, by key where they have one. */
  readonly leaving = new Map<string | Child, Child>();
  readonly #supervisor: Process;
  readonly #byId = new Map<string, Child>();
  readonly #byKey = new Map<string, Child>();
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

  /** Finds a child by its id, or by the pid that it has or had until its restart fell due. */
  find(which: string | Pid): Child | undefined {
    if (typeof which === 'string') return this.#byId.get(which);
    const child = this.#byPid.get(which);
    return child?.endpoint !== undefined || child?.owed !== undefined ? child : undefined;
  }

  /** The child that `spec` describes, if it has an id. */
  matching(spec: ChildSpec): Child | undefined {
    const key = keyOf(spec);
    return key === undefined
      ? undefined
      : (this.#byKey.get(key) ?? (key === spec.id ? this.#byId.get(key) : undefined));
  }

  /** Records a child, under an id of its own if the spec has none. `reserved` are ids that others will want. */
  add(spec: ChildSpec, reserved?: readonly ChildSpec[]): Child {
    const key = keyOf(spec);
    const base = spec.id ?? spec.label ?? 'child';
    let id = base;
    while (id !== key && (this.#byId.has(id) || isReserved(id, reserved))) id = `${base}#${++this.#serial}`;
    const child = new Child(this.#supervisor, id, key, spec);
    this.#byId.set(id, child);
    if (key !== undefined) this.#byKey.set(key, child);
    return child;
  }

  /** Puts these children first, in this order. */
  reorder(first: Child[]): void {
    const all = new Set([...first, ...this.#byId.values()]);
    this.#byId.clear();
    for (const child of all) this.#byId.set(child.id, child);
  }

  remove(child: Child): void {
    if (this.#byId.get(child.id) !== child) return;
    child.owe(undefined);
    this.#byId.delete(child.id);
    if (child.key !== undefined) this.#byKey.delete(child.key);
    if (child.lastPid !== undefined) this.#byPid.delete(child.lastPid);
    const { remains } = child;
    if (remains === undefined) return;
    const slot = child.key ?? child;
    this.leaving.set(slot, child);
    void whenGone(remains).then(() => this.leaving.get(slot) === child && this.leaving.delete(slot));
  }

  /** Starts a child, and gives its handle, or `undefined` if it declined. */
  start(child: Child): Awaitable<unknown> {
    this.starting = child;
    return settled(
      () => child.start(),
      (started) => {
        this.starting = undefined;
        if (child.endpoint === undefined) return started;
        if (child.lastPid !== undefined) this.#byPid.delete(child.lastPid);
        this.#byPid.set((child.lastPid = child.endpoint.pid), child);
        // Only a restart asks how long the child had run.
        if (child.restart !== 'temporary') child.startedAt = this.#supervisor.kernel.clock.monotonic();
        return started;
      },
      (error) => {
        this.starting = undefined;
        throw error;
      },
    );
  }
}

function isReserved(id: string, reserved: readonly ChildSpec[] | undefined): boolean {
  return reserved !== undefined && reserved.some((other) => keyOf(other) === id);
}
