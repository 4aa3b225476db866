import { isDown, isExit } from '../../runtime/messaging/messages.js';
import type { Self } from '../../runtime/process/self.js';
import type { Awaitable } from '../../runtime/base/promises.js';
import type { CallOptions } from '../../runtime/serve/call.js';
import type { Definition } from '../../runtime/serve/definition.js';
import type { Handle } from '../../runtime/serve/handle.js';
import { checkChildSpec, type ChildSpec } from '../../runtime/serve/child-spec.js';
import { defineSupervisor } from '../../runtime/supervisor/define.js';
import type { RestartPolicy } from '../../runtime/supervisor/spec.js';
import { checkOptions, checkValue, rules } from '../../runtime/base/validate.js';
import { defineServer } from '../server/define.js';
import { noreply, reply, stop } from '../server/results.js';

import { Ledger } from './ledger.js';

/** `intensity`, which without a backoff is `size` by default, `period` and `backoff` are those of the workers' supervisor. */
export interface PoolSpec<Worker> extends RestartPolicy {
  /** The child spec of each worker. It must not have a name. */
  worker: ChildSpec<Worker>;
  size: number;
  /** The most borrowers that may wait; one more fails with `full`. 10,000 by default. */
  maxWaiting?: number;
  /**
   * How long a worker may stay in a call that its borrower has given up before it is killed and replaced; 2000 ms by
   * default. It is not lent meanwhile.
   */
  stuckTimeout?: number;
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
  const { worker, size, maxWaiting = 10_000, stuckTimeout = 2000, name = 'pool', ...policy } = spec;
  checkChildSpec(worker);
  const Workers = defineSupervisor((ledger: Ledger) => ({
    name: `${name} workers`,
    intensity: (worker.backoff ?? policy.backoff) ? undefined : size,
    ...policy,
    children: Array.from({ length: size }, (_, index) => ({
      ...worker,
      id: `worker#${index + 1}`,
      restart: 'permanent' as const,
      start: async (supervisor: Self) => ledger.enlist(`worker#${index + 1}`, await worker.start(supervisor)),
    })),
  }));
  const server = defineServer({
    name,
    async init(_: void, self) {
      self.trapExit = true;
      const ledger = new Ledger(self, maxWaiting, stuckTimeout);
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

const specRules = {
  name: rules.text,
  worker: rules.object,
  size: { expected: 'a whole number, 1 or more', test: (size: unknown) => rules.count.test(size) && size !== 0 },
  maxWaiting: rules.count,
  stuckTimeout: rules.duration,
  intensity: rules.anything,
  period: rules.anything,
  backoff: rules.anything,
};
