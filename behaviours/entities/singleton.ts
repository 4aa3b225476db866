import { summarize } from '../../runtime/base/errors.js';
import { ignore } from '../../runtime/base/promises.js';
import { checkOptions } from '../../runtime/base/validate.js';
import { terminate } from '../../runtime/lifecycle/exit.js';
import { childrenOf } from '../../runtime/lifecycle/expect-stop.js';
import type { Process } from '../../runtime/lifecycle/process.js';
import { IGNORE } from '../../runtime/lifecycle/start.js';
import { awaitEnd, DEFAULT_SHUTDOWN } from '../../runtime/lifecycle/stop.js';
import { processOf } from '../../runtime/process/process-self.js';
import type { Self } from '../../runtime/process/self.js';
import { checkChildSpec, type ChildSpec } from '../../runtime/serve/child-spec.js';
import { defineProcess } from '../../runtime/serve/define-process.js';
import type { Handle } from '../../runtime/serve/handle.js';
import { defineSupervisor, type SupervisorHandle } from '../../runtime/supervisor/define.js';
import type { Timer } from '../../runtime/time/timer.js';
import { DEFAULT_LEASE, newHolder, withDeadline } from './host/context.js';
import { leaseRule, labelRule, storeRule } from './rules.js';
import { MemoryStore } from './stores/memory.js';
import type { Leases, Store } from './stores/store.js';

/** The options of `singleton`. */
export interface SingletonOptions {
  store: Store;
  /** What the nodes know it by, and the id of its child spec. */
  name: string;
  /** How long after a node has fallen silent another may start the child; 10,000 ms by default. */
  lease?: number;
}

/** The parts of a lease, counted from when its last renewal was asked for, at which each thing is done. */
const [RENEW, GIVE_UP_RENEWAL, STOP, KILL] = [0.15, 0.3, 0.7, 0.9];

/**
 * A child spec that runs `child` on one of the nodes that share a store. A node that cannot renew its lease stops the
 * child before that lapses. A frozen one cannot, so `child` may be a function of a fencing token, which is higher for
 * each new holder: whatever the child writes to can then refuse a token lower than one that it has seen.
 *
 *     defineSupervisor({ children: [singleton((token) => Mailer.child({ token }), { store, name: 'mailer' })] });
 */
export function singleton(
  child: ChildSpec | ((token: number) => ChildSpec),
  options: SingletonOptions,
): ChildSpec<Handle> {
  checkOptions('singleton', options, { store: storeRule, name: labelRule, lease: leaseRule }, ['store', 'name']);
  if (typeof child !== 'function') checkChildSpec(child);
  const specFor = typeof child === 'function' ? child : (): ChildSpec => child;
  const Tree = defineSupervisor((_: void, top) => {
    // It is first, so that it is still renewing the lease while the child stops.
    const keeper = defineProcess((self) => new Keeper(self, top, specFor, options).run()).child(undefined, {
      id: 'lease',
      shutdown: 2 * DEFAULT_SHUTDOWN,
    });
    return { name: options.name, intensity: 3, children: [keeper] };
  });
  return Tree.child(undefined, { id: options.name });
}

/** Holds the lease, or waits for it, and has the supervisor above it start and stop the child. */
class Keeper {
  readonly #self: Self;
  readonly #top: Process;
  readonly #supervisor: SupervisorHandle;
  readonly #specFor: (token: number) => ChildSpec;
  readonly #options: Required<SingletonOptions>;
  /** The supervisor's other children, by which they can be found once it has died. */
  readonly #started = new Set<Process>();
  #holder: string;
  #tenure: { token: number; timers: Timer[]; ending?: Promise<void> } | undefined;
  #failing = false;

  constructor(self: Self, top: Self, specFor: (token: number) => ChildSpec, options: SingletonOptions) {
    this.#self = self;
    this.#top = processOf(top);
    this.#supervisor = defineSupervisor({}).named(top.pid, self);
    this.#specFor = specFor;
    this.#options = { ...options, lease: options.lease ?? DEFAULT_LEASE };
    this.#holder = newHolder(this.#top.kernel);
    if (options.store instanceof MemoryStore) options.store.offerClock(self.runtime.clock);
    self.defer(async () => {
      this.#tenure = undefined;
      await this.#kill();
      await this.#ask(0);
    });
  }

  async run(): Promise<never> {
    const self = this.#self;
    const { clock } = self.runtime;
    const { lease } = this.#options;
    for (;;) {
      const askedAt = clock.monotonic();
      const leases = await self.wait(this.#ask(lease));
      const token = leases?.shards.find(({ holder }) => holder === this.#holder)?.epoch;
      if (leases !== undefined && this.#tenure !== undefined && token !== this.#tenure.token)
        await self.wait(this.#lose());
      else if (token !== undefined) this.#hold(token, clock.monotonic() - askedAt);
      if (this.#tenure?.ending !== undefined) await this.#resign();
      await self.sleep(Math.min(lease * RENEW * (leases ? 1 : 0.25), 1000));
    }
  }

  #hold(token: number, age: number): void {
    const { lease } = this.#options;
    if (this.#tenure?.ending !== undefined || age >= lease * STOP) return;
    const isNew = this.#tenure === undefined;
    const tenure = (this.#tenure ??= { token, timers: [] });
    for (const timer of tenure.timers) timer.cancel();
    tenure.timers = [
      this.#self.setTimer(lease * STOP - age, () => void this.#end('its lease could not be renewed')),
      this.#self.setTimer(lease * KILL - age, () => void this.#kill()),
    ];
    if (!isNew) return;
    const spec = checkChildSpec(this.#specFor(token));
    const start: ChildSpec['start'] = async (supervisor) => {
      if (this.#tenure !== tenure || tenure.ending !== undefined) return IGNORE;
      const starting = spec.start(supervisor);
      this.#track();
      return Promise.resolve(starting).finally(() => this.#track());
    };
    this.#replaceChild({ ...spec, id: 'child', start }).catch((error) => {
      if (this.#tenure === tenure) void this.#end(`it failed to start: ${summarize(error)}`);
    });
  }

  /** The supervisor may still have the spec of an earlier tenure. */
  async #replaceChild(spec: ChildSpec): Promise<void> {
    await this.#supervisor.terminateChild('child').catch(ignore);
    await this.#supervisor.deleteChild('child').catch(ignore);
    await this.#supervisor.startChild(spec);
  }

  /** The store has given the lease to another already, as it does when its clock jumps. */
  #lose(): Promise<void> {
    void this.#end('another node has its lease');
    return this.#kill();
  }

  #end(why: string): Promise<void> {
    const { name } = this.#options;
    if (this.#tenure!.ending === undefined)
      this.#warn('singleton_stopped', `The singleton ${name} stops here, as ${why}`);
    return (this.#tenure!.ending ??= this.#supervisor.terminateChild('child').catch(ignore));
  }

  /** Gives the lease up, and lets the other nodes try first. A new name keeps any late request from touching the next. */
  async #resign(): Promise<void> {
    const self = this.#self;
    await self.wait(this.#tenure!.ending);
    await self.wait(this.#kill());
    for (const timer of this.#tenure!.timers) timer.cancel();
    this.#tenure = undefined;
    await self.wait(this.#ask(0));
    this.#holder = newHolder(this.#top.kernel);
    await self.sleep(this.#options.lease * RENEW);
  }

  #track(): void {
    for (const process of this.#started) if (!process.alive) this.#started.delete(process);
    for (const process of childrenOf(this.#top)) if (process.pid !== this.#self.pid) this.#started.add(process);
  }

  /** Kills the child and all below it, since those that trap exits would outlive it, and waits for their clean-up. */
  async #kill(): Promise<void> {
    const all = [...new Set([...this.#started, ...childrenOf(this.#top)])].filter(({ pid }) => pid !== this.#self.pid);
    for (const process of all) all.push(...childrenOf(process));
    for (const process of all) terminate(process, 'killed');
    await Promise.all(all.map((process) => awaitEnd(process, DEFAULT_SHUTDOWN)));
  }

  async #ask(duration: number): Promise<Leases | undefined> {
    const { store, name, lease } = this.#options;
    const change = { holder: this.#holder, duration, note: '', release: [], take: [0] };
    try {
      const limit = Math.min(lease * GIVE_UP_RENEWAL, 4000);
      const leases = await withDeadline(this.#top.kernel, limit, (timeout) =>
        store.lease(`singleton:${name}`, change, timeout),
      );
      this.#failing = false;
      return leases;
    } catch (error) {
      if (!this.#failing)
        this.#warn('store_unavailable', `The store of the singleton ${name} has failed: ${summarize(error)}`);
      this.#failing = true;
      return undefined;
    }
  }

  #warn(event: string, message: string): void {
    this.#top.kernel.reporter.log('warn', () => [{ event, singleton: this.#options.name }, message]);
  }
}
