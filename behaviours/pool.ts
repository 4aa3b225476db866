import { WhitebeamError } from '../runtime/errors.js';
import { isAlive } from '../runtime/process/api.js';
import { type From, isDown, isExit, type MonitorRef } from '../runtime/process/messages.js';
import { isPid, type Pid } from '../runtime/process/pid.js';
import type { Self } from '../runtime/process/self.js';
import type { Awaitable } from '../runtime/promises.js';
import type { Call, CallOptions } from '../runtime/serve/call.js';
import type { Definition } from '../runtime/serve/definition.js';
import type { Handle } from '../runtime/serve/handle.js';
import { IGNORE } from '../runtime/serve/start.js';
import { checkChildSpec, type ChildSpec } from '../runtime/supervisor/child-spec.js';
import { defineSupervisor, type SupervisorHandle } from '../runtime/supervisor/define.js';
import type { RestartPolicy } from '../runtime/supervisor/spec.js';
import { checkOptions, checkValue, rules } from '../runtime/validate.js';
import { defineServer } from './server/define.js';
import { noreply, reply, stop } from './server/results.js';

/** `intensity`, which is `size` by default, `period` and `backoff` are those of the workers' supervisor. */
export interface PoolSpec<Worker> extends RestartPolicy {
  /** The child spec of each worker. It must not have a name. */
  worker: ChildSpec<Worker>;
  size: number;
  /** The most borrowers that may wait; one more fails with `full`. 10,000 by default. */
  maxWaiting?: number;
}

/** The sole use of a worker. */
export interface Lease<Worker> extends Disposable {
  readonly worker: Worker;
  /** Gives the worker back. Doing so twice is harmless. */
  checkin(): void;
}

/** A running pool. Borrowers are served in order, and wait up to `timeout` (5000 ms). */
export interface PoolHandle<Worker> extends Handle {
  /** Borrows a worker until `checkin`, or until `self` ends. */
  checkout(self: Self, options?: Omit<CallOptions, 'self'>): Promise<Lease<Worker>>;
  /** Borrows a worker while `use` runs. Pass `self` from a process, so that its death gives the worker back too. */
  transaction<Value>(use: (worker: Worker) => Awaitable<Value>, options?: CallOptions): Promise<Value>;
  /** Counts workers and borrowers. */
  status(options?: CallOptions): Promise<{ idle: number; busy: number; waiting: number }>;
}

/** Defines a pool of supervised workers, which are lent to one borrower at a time. */
export function definePool<Worker>(spec: PoolSpec<Worker>): Definition<void, PoolHandle<Worker>> {
  checkOptions('definePool', spec, specRules, ['worker', 'size']);
  const { worker, size, maxWaiting = 10_000, name = 'pool', ...policy } = spec;
  checkChildSpec(worker);
  const Workers = defineSupervisor((ledger: Ledger) => ({
    name: `${name} workers`,
    intensity: size,
    ...policy,
    children: Array.from({ length: size }, (_, index) => ({
      ...worker,
      id: `worker#${index + 1}`,
      restart: 'permanent' as const,
      start: async (supervisor: Self) => ledger.enlist(await worker.start(supervisor)),
    })),
  }));
  const server = defineServer({
    name,
    async init(_: void, self) {
      self.trapExit = true;
      const ledger = new Ledger(self, maxWaiting);
      ledger.workers = await Workers.startLink(self, ledger);
      // However the pool ends, its successor starts only when these workers are gone.
      self.defer(() => ledger.workers.stop('shutdown'));
      return ledger;
    },
    handleCall: {
      checkout: (_, ledger, __, from) => (ledger.request(from), noreply(ledger)),
      status: (_, ledger) => reply(ledger.status(), ledger),
    },
    handleInfo(message, ledger) {
      if (isExit(message) && message.pid === ledger.workers.pid) return stop(message.reason);
      if (isDown(message)) ledger.down(message.ref, message.pid!);
      return noreply(ledger);
    },
    redact: (ledger) => ledger.status(),
  });
  return server.extend((pool) => {
    const borrow = (options?: CallOptions) => pool.call('checkout', undefined, options) as Promise<Lease<Worker>>;
    return {
      checkout: (self: Self, options?: CallOptions) => borrow({ ...options, self }),
      async transaction<Value>(use: (worker: Worker) => Awaitable<Value>, options?: CallOptions): Promise<Value> {
        checkValue('transaction: the function', use, rules.function);
        using lease = await borrow(options);
        return await use(lease.worker);
      },
      status: (options?: CallOptions) => pool.call('status', undefined, options),
    };
  });
}

/** Who has which worker. Every method is synchronous, so any process may use it. */
class Ledger {
  workers!: SupervisorHandle;
  readonly #self: Self;
  readonly #maxWaiting: number;
  readonly #handles = new Map<Pid, unknown>();
  readonly #idle = new Set<Pid>();
  readonly #waiting = new Set<From>();
  /** By the monitor of the borrower. */
  readonly #leases = new Map<MonitorRef, Lease<unknown>>();

  constructor(self: Self, maxWaiting: number) {
    this.#self = self;
    this.#maxWaiting = maxWaiting;
  }

  enlist<Started extends Pid | { readonly pid: Pid } | typeof IGNORE>(started: Started): Started {
    if (started === IGNORE) return started;
    const pid = isPid(started) ? started : (started as { pid: Pid }).pid;
    this.#handles.set(pid, started);
    this.#self.monitor(pid);
    this.#free(pid);
    return started;
  }

  request(from: From): void {
    if (this.#waiting.size >= this.#maxWaiting) this.#prune();
    this.#waiting.add(from);
    this.#serve();
    if (this.#waiting.size <= this.#maxWaiting) return;
    this.#waiting.delete(from);
    (from as Call).fail(new WhitebeamError('full', `No worker is free, and ${this.#maxWaiting} borrowers wait`));
  }

  down(ref: MonitorRef, pid: Pid): void {
    const lease = this.#leases.get(ref);
    if (lease !== undefined) return lease.checkin();
    this.#handles.delete(pid);
    this.#idle.delete(pid);
  }

  status(): { idle: number; busy: number; waiting: number } {
    this.#prune();
    return { idle: this.#idle.size, busy: this.#handles.size - this.#idle.size, waiting: this.#waiting.size };
  }

  #free(pid: Pid): void {
    if (this.#handles.has(pid)) this.#idle.add(pid);
    this.#serve();
  }

  #serve(): void {
    for (const pid of this.#idle) {
      // Its down message may be behind this request in the mailbox.
      if (!isAlive(pid)) continue;
      const from = this.#nextBorrower();
      if (from === undefined) return;
      this.#idle.delete(pid);
      from.reply(this.#lend(pid, from.pid));
    }
  }

  #nextBorrower(): From | undefined {
    for (const from of this.#waiting) if (this.#waiting.delete(from) && from.waiting) return from;
    return undefined;
  }

  #lend(pid: Pid, borrower: Pid | undefined): Lease<unknown> {
    const ref = borrower && this.#self.monitor(borrower);
    let returned = false;
    const checkin = (): void => {
      if (returned) return;
      returned = true;
      if (ref !== undefined && this.#leases.delete(ref)) this.#self.demonitor(ref, { flush: true });
      this.#free(pid);
    };
    const lease = { worker: this.#handles.get(pid), checkin, [Symbol.dispose]: checkin };
    if (ref !== undefined) this.#leases.set(ref, lease);
    return lease;
  }

  #prune(): void {
    for (const from of this.#waiting) if (!from.waiting) this.#waiting.delete(from);
  }
}

const specRules = {
  name: rules.text,
  worker: rules.object,
  size: { expected: 'a whole number, 1 or more', test: (size: unknown) => rules.count.test(size) && size !== 0 },
  maxWaiting: rules.count,
  intensity: rules.anything,
  period: rules.anything,
  backoff: rules.anything,
};
