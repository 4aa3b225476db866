import { provideStatus } from '../../../runtime/introspection/status.js';
import type { Self } from '../../../runtime/process/self.js';
import type { DynamicSupervisorHandle } from '../../../runtime/supervisor/define.js';
import type { Code } from '../entity/code.js';
import type { Message } from '../entity/message.js';
import type { EntitiesOptions } from '../types.js';
import { Context } from './context.js';
import { Ownership } from './ownership.js';
import { Peers } from './peers.js';
import { shardOf } from './placement.js';
import { Reminders } from './reminders.js';
import { Residents } from './residents.js';
import { Router } from './router.js';

/** How long each of the three steps of a stop may take. */
export const STOP_STEP = 10_000;

/** One definition on one node. It ties the parts together, and lives and ends with the process `self`. */
export class Host {
  readonly context: Context;
  readonly router: Router;
  readonly #residents: Residents;
  readonly #peers: Peers;
  readonly #ownership: Ownership;
  readonly #reminders: Reminders;
  /** Messages from a node that has heard of an epoch before this one has, and how many renewals each has waited for. */
  #early: { message: Message; epoch: number; renewals: number }[] = [];

  constructor(code: Code, self: Self, options: EntitiesOptions, supervisor: DynamicSupervisorHandle) {
    const context = (this.context = new Context(code, self, options));
    this.#residents = new Residents(context, supervisor, {
      lost: (shards) => {
        for (const shard of shards) void this.#residents.close(shard, { shutdown: 'moved' });
        this.#ownership.hurry();
      },
      committed: (writes) => {
        this.#reminders.committed(writes);
        this.#residents.trim();
      },
    });
    this.#peers = new Peers(context, {
      received: (message, epoch) => this.#receive(message, epoch, 0),
      nudged: () => this.#ownership.hurry(),
      changed: () => this.nodesChanged(),
    });
    this.#ownership = new Ownership(context, this.#residents, this.#peers, {
      wants: () => this.router.wants(),
      isWaiting: () => this.router.isWaiting || this.#early.length > 0,
      renewed: (gained) => this.#renewed(gained),
    });
    this.router = new Router(context, this.#residents, this.#peers, this.#ownership);
    this.#reminders = new Reminders(context, this.#residents);
    self.defer(() => this.#end());
    provideStatus(self, 'entities', () => ({ rows: [this.#status()] }));
  }

  /** A store that is down does not fail the start, since all recovers by itself when it is back. */
  async start(): Promise<void> {
    await this.#ownership.start();
    void this.#reminders.search();
  }

  nodesChanged(): void {
    this.#peers.update(this.#ownership.view);
    this.router.review();
    this.#ownership.hurry();
  }

  /** Calls that have not begun go to the next owner. If there is none they are run here first, and so are casts. */
  async stop(): Promise<void> {
    const { context, router } = this;
    const hasSuccessor = this.#peers.successors(this.#ownership.view).length > 0;
    await context.within(
      context.trouble ? Math.min(context.storeTimeout, STOP_STEP) : STOP_STEP,
      router.flush(hasSuccessor),
    );
    await this.#ownership.handOverAll(STOP_STEP);
    router.closed = true;
    router.review();
    await Promise.all([context.within(STOP_STEP, router.flush(false)), this.#peers.farewell(this.#ownership.view)]);
    await this.#end();
  }

  #receive(message: Message, epoch: number, renewals: number): void {
    const shard = shardOf(message.key);
    const isEarly = epoch > (this.#ownership.view.owners[shard]?.epoch ?? 0) && !this.router.closed;
    if (!isEarly) return this.#residents.deliver(shard, epoch, message);
    // The second renewal was asked for after the message came, and so is not behind the sender's.
    if (renewals >= 2) return message.bounce();
    if (this.#early.push({ message, epoch, renewals }) === 1) this.#ownership.hurry();
  }

  #renewed(gained: boolean): void {
    const { trouble } = this.context;
    for (const { message, epoch, renewals } of this.#early.splice(0)) this.#receive(message, epoch, renewals + 1);
    if (this.context.storeIsClosed) this.#closeShards();
    this.router.review();
    if (trouble !== undefined) this.#residents.forgetAbandoned();
    if (gained) void this.#reminders.search();
  }

  #closeShards(): void {
    for (const shard of this.#residents.shards) if (shard) void this.#residents.close(shard, 'shutdown');
  }

  /** However the host ends, every caller is told, and the lease is given up. */
  #end(): Promise<void> {
    this.router.abandon();
    this.#closeShards();
    for (const { message } of this.#early.splice(0)) message.bounce();
    return this.#ownership.end();
  }

  #status(): Record<string, string | number> {
    return {
      entity: this.context.code.name,
      active: this.#residents.count,
      pending: this.router.pending,
      shards: this.#residents.shards.filter((shard) => shard !== undefined).length,
      nodes: this.#ownership.view.members.length,
      store: this.context.trouble ? 'failing' : 'up',
    };
  }
}
