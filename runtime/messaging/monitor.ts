import { inspect } from 'node:util';
import type { Endpoint, Watcher } from '../identity/endpoint.js';
import { envelope, NOTICE } from './envelope.js';
import { type Down, isDown, type MonitorRef } from './messages.js';
import type { Process } from '../lifecycle/process.js';
import type { Owned } from '../lifecycle/ties.js';

let lastId = 0;

/** One process watching another. It is also the reference that the watcher is given. */
export class Monitor implements MonitorRef, Watcher, Owned {
  readonly id = ++lastId;
  previousWatcher: Watcher | undefined = undefined;
  nextWatcher: Watcher | undefined = undefined;
  previousOwned: Owned | undefined = undefined;
  nextOwned: Owned | undefined = undefined;
  #owner: Process | undefined;
  #target: Endpoint | undefined;
  readonly #name: string | undefined;

  constructor(owner: Process, target: Endpoint | undefined, name: string | undefined) {
    this.#name = name;
    if (!owner.alive) return;
    this.#owner = owner;
    this.#target = target;
    owner.own(this);
    if (target === undefined) this.down('noproc');
    else target.watch(this);
  }

  get owner(): Process | undefined {
    return this.#owner;
  }

  get target(): Endpoint | undefined {
    return this.#target;
  }

  down(reason: unknown): void {
    const owner = this.#owner;
    if (owner === undefined) return;
    // A remote name has no pid of its own.
    const { pid, node } = this.#target ?? {};
    const name = this.#name;
    const message: Down =
      name === undefined
        ? { type: 'DOWN', ref: this, pid, reason }
        : { type: 'DOWN', ref: this, ...(node === undefined ? { pid } : { pid: undefined, node }), name, reason };
    this.#owner = this.#target = undefined;
    owner.disown(this);
    owner.post(envelope(NOTICE, message));
  }

  /** Stops watching, and says whether it still was. */
  cancel(caller: Process, flush: boolean): boolean {
    if (this.#owner === caller) {
      caller.disown(this);
      this.abandon();
      return true;
    }
    const flushed = flush && caller.extract(({ kind, body }) => kind === NOTICE && isDown(body) && body.ref === this);
    if (flushed) caller.took(flushed);
    return false;
  }

  abandon(): void {
    this.#target?.unwatch(this);
    this.#owner = this.#target = undefined;
  }

  [inspect.custom](): string {
    return `#Ref<${this.id}>`;
  }
}
