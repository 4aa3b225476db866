import { hasCode, summarize, WhitebeamError } from '../../runtime/base/errors.js';
import { ignore } from '../../runtime/base/promises.js';
import { isLocal } from '../../runtime/identity/endpoint.js';
import { endpointOf, isPid, type Pid } from '../../runtime/identity/pid.js';
import { IGNORE } from '../../runtime/lifecycle/start.js';
import type { From, MonitorRef } from '../../runtime/messaging/messages.js';
import { processOf } from '../../runtime/process/process-self.js';
import type { Self } from '../../runtime/process/self.js';
import type { Call } from '../../runtime/serve/call.js';
import { sys } from '../../runtime/serve/sys.js';
import type { SupervisorHandle } from '../../runtime/supervisor/define.js';
import type { Lease } from './define.js';

/** How long the pool waits to try again when a stuck worker's successor cannot start. */
const RETRY_DELAY = 1000;

interface Worker {
  /** Its id under the supervisor. */
  readonly id: string;
  readonly handle: unknown;
  readonly monitor: MonitorRef;
  /** How many calls to it had been given up when it was last known to be answering. */
  abandonedCalls: number;
}

/** Who has which worker. Every method is synchronous, so any process may use it. */
export class Ledger {
  workers!: SupervisorHandle;
  readonly #self: Self;
  readonly #maxWaiting: number;
  readonly #stuckTimeout: number;
  readonly #members = new Map<Pid, Worker>();
  readonly #idle = new Set<Pid>();
  readonly #waiting = new Set<From>();
  /** By the monitor of the borrower. */
  readonly #leases = new Map<MonitorRef, Lease<unknown>>();

  constructor(self: Self, maxWaiting: number, stuckTimeout: number) {
    this.#stuckTimeout = stuckTimeout;
    this.#self = self;
    this.#maxWaiting = maxWaiting;
  }

  enlist<Started extends Pid | { readonly pid: Pid } | typeof IGNORE>(id: string, started: Started): Started {
    if (started === IGNORE) return started;
    const pid = isPid(started) ? started : (started as { pid: Pid }).pid;
    this.#members.set(pid, { id, handle: started, monitor: this.#self.monitor(pid), abandonedCalls: 0 });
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
    if (this.#members.get(pid)?.monitor !== ref) return;
    this.#members.delete(pid);
    this.#idle.delete(pid);
  }

  status(): { idle: number; busy: number; waiting: number } {
    this.#prune();
    return { idle: this.#idle.size, busy: this.#members.size - this.#idle.size, waiting: this.#waiting.size };
  }

  #free(pid: Pid): void {
    if (this.#members.has(pid)) this.#idle.add(pid);
    this.#serve();
  }

  #serve(): void {
    for (const pid of this.#idle) {
      // Its down message may be behind this request in the mailbox.
      if (!endpointOf(pid).alive || this.#setAsideIfSuspect(pid)) continue;
      const from = this.#nextBorrower();
      if (from === undefined) return;
      this.#idle.delete(pid);
      from.reply(this.#lend(pid, from.pid));
    }
  }

  /** A worker may still be in a call that its borrower gave up. It is lent again only once it has answered anything. */
  #setAsideIfSuspect(pid: Pid): boolean {
    const [worker, process] = [this.#members.get(pid)!, endpointOf(pid)];
    const abandoned = (isLocal(process) && process.extras?.abandonedCalls) || 0;
    if (abandoned === worker.abandonedCalls) return false;
    worker.abandonedCalls = abandoned;
    this.#idle.delete(pid);
    sys.getStatistics(pid, { timeout: this.#stuckTimeout, runtime: this.#self.runtime }).then(
      () => this.#free(pid),
      (error) => (hasCode(error, 'timeout') ? this.#replace(pid, worker) : this.#free(pid)),
    );
    return true;
  }

  #replace(pid: Pid, { id }: Worker): void {
    const pool = processOf(this.#self);
    const what = `was still in an abandoned call after ${this.#stuckTimeout} ms, and is being replaced`;
    pool.kernel.reporter.log('warn', () => [
      { event: 'worker_stuck', processId: pid.toString() },
      `The worker ${pid.toString()} of ${pool.toString()} ${what}`,
    ]);
    // The request is ahead of the exit in the supervisor's mailbox, so this does not count against its intensity.
    const terminated = this.workers.terminateChild(pid);
    endpointOf(pid).signal(pool, 'kill', false);
    terminated.then(() => this.workers.restartChild(id).catch((error) => this.#retry(id, error)), ignore);
  }

  #retry(id: string, error: unknown): void {
    const pool = processOf(this.#self);
    if (hasCode(error, 'running') || hasCode(error, 'restarting')) return;
    pool.kernel.reporter.log('error', () => [
      { event: 'worker_stuck', reason: summarize(error) },
      `${pool.toString()} could not replace a worker (${summarize(error)}), and will try again`,
    ]);
    const again = (): Promise<unknown> => this.workers.restartChild(id).catch((next) => this.#retry(id, next));
    this.#self.setTimer(RETRY_DELAY, again, { keepAlive: false });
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
    const lease = { worker: this.#members.get(pid)!.handle, checkin, [Symbol.dispose]: checkin };
    if (ref !== undefined) this.#leases.set(ref, lease);
    return lease;
  }

  #prune(): void {
    for (const from of this.#waiting) if (!from.waiting) this.#waiting.delete(from);
  }
}
