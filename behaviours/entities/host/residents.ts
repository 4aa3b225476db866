import type { DynamicSupervisorHandle } from '../../../runtime/supervisor/define.js';
import type { Timer } from '../../../runtime/time/timer.js';
import { Activation } from '../entity/activation.js';
import type { Message } from '../entity/message.js';
import { type CommitEvents, Committer } from './committer.js';
import type { Context } from './context.js';
import { SHARDS } from './placement.js';
import { Reader } from './reader.js';
import type { Shard } from './shard.js';

/** The shards that this node serves, and their entities that are in memory. */
export class Residents {
  readonly context: Context;
  readonly supervisor: DynamicSupervisorHandle;
  readonly reader: Reader;
  readonly committer: Committer;
  readonly shards = new Array<Shard | undefined>(SHARDS).fill(undefined);
  count = 0;
  /** Oldest first. One that has been used again goes to the back when it is reached, and closed ones are passed over. */
  #order: Activation[] = [];
  #sweep: Timer | undefined = undefined;
  #leasedUntil = -Infinity;
  #stalled = false;

  constructor(context: Context, supervisor: DynamicSupervisorHandle, events: CommitEvents) {
    this.context = context;
    this.supervisor = supervisor;
    this.reader = new Reader(context);
    this.committer = new Committer(context, events);
  }

  /** The one way to an entity, for calls, casts and reminders alike. */
  deliver(number: number, epoch: number, message: Message): void {
    const shard = this.shards[number];
    if (shard?.epoch !== epoch) return message.bounce();
    let activation = shard.activations.get(message.key);
    if (activation === undefined) activation = this.#activate(shard, message.key);
    else activation.touched = true;
    activation.receive(message);
  }

  /** Safety does not rest on the lease, but a handler's other effects should not run beside those of a new owner. */
  mayBegin({ shard, passUntil }: Activation, message: Message): boolean {
    const now = this.context.clock.monotonic();
    if (now < this.#leasedUntil) return !shard.held || now < passUntil || message.kind === 'continue';
    this.#stalled = true;
    return false;
  }

  renewed(until: number): void {
    this.#leasedUntil = until;
    if (!this.#stalled) return;
    this.#stalled = false;
    for (const activation of this.#order) activation.advance();
  }

  remove(activation: Activation): void {
    if (activation.closed) return;
    activation.closed = true;
    activation.shard.activations.delete(activation.key);
    this.count--;
  }

  /** Stops serving a shard at once, and resolves when its processes and its commits have ended. */
  close(shard: Shard, reason: unknown): Promise<void> {
    const activations = [...shard.activations.values()];
    if (!shard.closed) {
      shard.closed = true;
      this.shards[shard.shard] = undefined;
      this.count -= activations.length;
      for (const activation of activations) activation.close(reason);
      if (activations.length > 0) this.#planSweep(0);
    }
    return shard.until(() => activations.every(({ runner, commit }) => runner === undefined && commit !== 'sent'));
  }

  /** Lets go of the calls that have timed out while the store is down, and of the keys that only they wanted. */
  forgetAbandoned(): void {
    for (const activation of this.#order) {
      activation.forgetAbandoned();
      if (activation.ledger === undefined && activation.idle) this.remove(activation);
    }
    this.#order = this.#order.filter(({ closed }) => !closed);
  }

  /** Has idle entities leave early while there are too many. */
  trim(): void {
    const { maxActive } = this.context;
    if (this.#order.length <= maxActive) return;
    for (const activation of this.#order.splice(0, Math.min(this.#order.length - maxActive, 2000))) {
      if (activation.closed) continue;
      // Until its process has gone it is out of the order, and a message may yet keep it.
      if (!activation.touched && activation.idle) activation.passivate();
      else this.keep(activation);
    }
  }

  keep(activation: Activation): void {
    activation.touched = false;
    this.#order.push(activation);
    if (this.#sweep === undefined) this.#planSweep(this.context.code.idle);
  }

  #activate(shard: Shard, key: string): Activation {
    const activation = new Activation(this, shard, key);
    activation.usedAt = this.context.clock.monotonic();
    shard.activations.set(key, activation);
    this.count++;
    this.keep(activation);
    this.reader.add(activation);
    return activation;
  }

  #planSweep(delay: number): void {
    this.#sweep?.cancel();
    this.#sweep = this.context.after(delay, () => this.#passivateIdle());
  }

  #passivateIdle(): void {
    const { clock, code } = this.context;
    const now = clock.monotonic();
    let oldest = now;
    this.#sweep = undefined;
    for (const activation of this.#order.splice(0)) {
      if (activation.closed) continue;
      const isRecent = now - activation.usedAt < code.idle;
      if (isRecent) oldest = Math.min(oldest, activation.usedAt);
      if (isRecent || !activation.idle) this.#order.push(activation);
      else activation.passivate();
    }
    const soonest = Math.max(Math.min(code.idle / 10, 1000), 10);
    if (this.#order.length > 0) this.#planSweep(Math.max(oldest + code.idle - now, soonest));
  }
}
