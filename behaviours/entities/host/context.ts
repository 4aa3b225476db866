import { hasCode, summarize, WhitebeamError } from '../../../runtime/base/errors.js';
import { attempt } from '../../../runtime/base/promises.js';
import type { ClusterNode } from '../../../runtime/distribution/index.js';
import type { Kernel } from '../../../runtime/kernel/kernel.js';
import type { Process } from '../../../runtime/lifecycle/process.js';
import { processOf } from '../../../runtime/process/process-self.js';
import type { Self } from '../../../runtime/process/self.js';
import type { Clock } from '../../../runtime/time/clock.js';
import { startTimer, type Timer } from '../../../runtime/time/timer.js';
import type { Code } from '../entity/code.js';
import { type EntityError, entityError, titleOf } from '../errors.js';
import { MemoryStore } from '../stores/memory.js';
import type { Store } from '../stores/store.js';
import type { EntitiesOptions } from '../types.js';

export const DEFAULT_LEASE = 10_000;

type Operation = 'lease' | 'read' | 'commit' | 'due' | 'keys';

interface Failure {
  error: unknown;
  /** How many attempts in a row have failed, and when the last did. */
  count: number;
  at: number;
}

/** What the parts of a host share: its settings, its timers, its log, and the way to its store. */
export class Context {
  readonly code: Code;
  readonly self: Self;
  readonly process: Process;
  readonly kernel: Kernel;
  readonly clock: Clock;
  readonly store: Store;
  readonly node: ClusterNode | undefined;
  readonly lease: number;
  /** How often the lease is renewed, and reminders are looked for. */
  readonly period: number;
  readonly storeTimeout: number;
  readonly maxActive: number;
  storeIsClosed = false;
  /** The operations whose latest attempt failed. */
  readonly #failing = new Map<Operation, Failure>();

  constructor(code: Code, self: Self, { store, node, lease = DEFAULT_LEASE, ...options }: EntitiesOptions) {
    this.code = code;
    this.self = self;
    this.process = processOf(self);
    this.kernel = this.process.kernel;
    this.clock = this.kernel.clock;
    this.store = store;
    this.node = node;
    this.lease = lease;
    this.period = Math.min(lease / 4, 1000);
    this.storeTimeout = options.storeTimeout ?? Math.min(Math.max(lease, 1000), 4000);
    this.maxActive = options.maxActive ?? 10_000;
    if (store instanceof MemoryStore) store.offerClock(this.clock);
  }

  /** Runs an operation of the store under a deadline. */
  ask<T>(operation: Operation, run: (timeout: number) => Promise<T>, timeout = this.storeTimeout): Promise<T> {
    return withDeadline(this.kernel, timeout, run).then(
      (value) => (this.#failing.delete(operation), value),
      (error) => {
        this.#noteFailure(operation, error);
        throw error;
      },
    );
  }

  /** Why the store cannot be used, if the latest attempt at any of the operations that calls need has just failed. */
  get trouble(): Failure | undefined {
    if (this.#failing.size === 0) return undefined;
    const since = this.storeIsClosed ? -Infinity : this.clock.monotonic() - 2 * this.storeTimeout - this.period;
    return (['commit', 'read', 'lease'] as const)
      .map((name) => this.#failing.get(name))
      .find((each) => each && each.at >= since);
  }

  /** How long to wait before the next of several attempts. */
  pause(attempts: number): number {
    return Math.min(5 * 2 ** attempts, this.period, 200);
  }

  /** A timer that ends with the host. */
  after(delay: number, callback: () => unknown, keepAlive = false): Timer {
    return this.self.setTimer(delay, callback, { keepAlive });
  }

  /** Waits for `promise`, but no longer than `limit`. */
  async within(limit: number, promise: Promise<unknown>): Promise<void> {
    let timer!: Timer;
    await Promise.race([
      promise,
      new Promise((resolve) => (timer = this.after(limit, () => resolve(undefined), true))),
    ]);
    timer.cancel();
  }

  tooBusy(key: string): EntityError {
    return entityError('mailbox_full', this.code.name, key, `has ${this.code.maxQueue} messages waiting already`);
  }

  storeDown(key: string, cause: unknown): EntityError {
    return entityError('store_unavailable', this.code.name, key, `cannot use its store: ${summarize(cause)}`, cause);
  }

  /** The error for a turn that has run, and will never be committed. */
  lost(key: string): EntityError {
    const failure = this.#failing.get('commit');
    if (failure !== undefined) return this.storeDown(key, failure.error);
    return entityError('moved', this.code.name, key, 'left this node in the middle of the call, which had no effect');
  }

  reportRetry(key: string, reminder: string | undefined, delay: number, why = 'failed'): void {
    const subject = reminder === undefined ? 'A reminder' : `The reminder "${reminder}"`;
    const message = `${subject} of ${titleOf(this.code.name, key)} ${why}, and will be tried again in ${delay} ms`;
    this.warn('reminder_failed', message, { key, reminder, delay });
  }

  warn(event: string, message: string, fields?: object): void {
    this.kernel.reporter.log('warn', () => [{ event, entity: this.code.name, ...fields }, message]);
  }

  #noteFailure(operation: Operation, error: unknown): void {
    this.storeIsClosed ||= hasCode(error, 'store_closed');
    if (this.#failing.size === 0 && this.process.alive) {
      this.warn('store_unavailable', `The store of ${this.code.name} has failed: ${summarize(error)}`, { error });
    }
    this.#failing.set(operation, {
      error,
      count: (this.#failing.get(operation)?.count ?? 0) + 1,
      at: this.clock.monotonic(),
    });
  }
}

/** Runs an operation of a store, and rejects at the deadline whatever the store does. */
export function withDeadline<T>(kernel: Kernel, timeout: number, run: (timeout: number) => Promise<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    const late = (): void => reject(new WhitebeamError('timeout', `The store did not answer in ${timeout} ms`));
    const timer = startTimer(kernel, timeout, late);
    attempt(() => run(timeout)).then(
      (value) => (timer.cancel(), resolve(value)),
      (error) => (timer.cancel(), reject(error)),
    );
  });
}

/** A name for one holder of leases. A node that comes back under its old name has a new one. */
export function newHolder({ runtime }: Kernel): string {
  return [runtime.random(), runtime.random()].map((number) => number.toString(36).slice(2, 12)).join('');
}
