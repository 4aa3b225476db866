import { summarize } from '../../../runtime/base/errors.js';
import type { Activation } from '../entity/activation.js';
import type { Message } from '../entity/message.js';
import type { Write } from '../stores/store.js';
import type { Context } from './context.js';
import type { Shard } from './shard.js';

/** The most commits under way, and the most keys and characters in one. */
const [AT_ONCE, MOST_KEYS, MOST_TEXT] = [2, 500, 4_000_000];

interface Batch {
  readonly entries: { activation: Activation; messages: Message[] }[];
  readonly shards: Set<Shard>;
  readonly writes: Write[];
}

export interface CommitEvents {
  /** These shards have another owner, or may have writes on their way that no one knows the fate of. */
  lost(shards: Shard[]): void;
  committed(writes: Write[]): void;
}

/**
 * Commits many entities' turns together, and only then lets their answers go. A turn that changed nothing is in a commit
 * all the same, with no write, since only the store can tell that its owner has not been replaced.
 */
export class Committer {
  readonly #context: Context;
  readonly #events: CommitEvents;
  readonly #flush: () => void;
  readonly #listed: Activation[] = [];
  #underWay = 0;
  #planned = false;

  constructor(context: Context, events: CommitEvents) {
    this.#context = context;
    this.#events = events;
    this.#flush = context.self.guard(() => {
      this.#planned = false;
      while (this.#underWay < AT_ONCE && this.#listed.length > 0) this.#send(this.#gather());
    });
  }

  add(activation: Activation): void {
    if (activation.commit !== 'none') return;
    activation.commit = 'listed';
    this.#listed.push(activation);
    this.#plan();
  }

  #plan(): void {
    if (this.#planned || this.#underWay >= AT_ONCE || this.#listed.length === 0) return;
    this.#planned = true;
    this.#context.kernel.scheduler.afterTurn(this.#flush);
  }

  #gather(): Batch {
    const batch: Batch = { entries: [], shards: new Set(), writes: [] };
    const now = this.#context.clock.now();
    let [count, size] = [0, 0];
    while (count < this.#listed.length && count < MOST_KEYS && size < MOST_TEXT) {
      const activation = this.#listed[count++]!;
      const { key, shard, ledger, outbox, closed } = activation;
      activation.commit = closed ? 'none' : 'sent';
      if (closed) continue;
      batch.entries.push({ activation, messages: outbox.takeHeld() });
      batch.shards.add(shard);
      if (!ledger!.changed) continue;
      const write = ledger!.takeWrite(key, shard.shard, now);
      batch.writes.push(write);
      size += write.record?.length ?? 0;
      for (const { receipt } of write.receipts) size += receipt.length;
    }
    this.#listed.splice(0, count);
    return batch;
  }

  #send(batch: Batch): void {
    if (batch.entries.length === 0) return;
    const context = this.#context;
    const fences = [...batch.shards].map(({ shard, epoch }) => ({ shard, epoch }));
    this.#underWay++;
    void context
      .ask('commit', (timeout) => context.store.commit(context.code.name, fences, batch.writes, timeout))
      .then(
        (refused) => this.#succeed(batch, refused),
        (error) => this.#fail(batch, error),
      )
      .then(() => {
        this.#underWay--;
        this.#plan();
      });
  }

  #succeed({ entries, shards, writes }: Batch, refused: number[]): void {
    const now = this.#context.clock.monotonic();
    for (const { activation, messages } of entries) {
      const { outbox, shard } = activation;
      activation.commit = 'none';
      activation.usedAt = now;
      if (refused.includes(shard.shard)) {
        for (const message of messages) activation.refuse(message);
        continue;
      }
      for (const message of messages) outbox.settle(message);
      if (outbox.held.length > 0 || activation.ledger!.changed) this.add(activation);
    }
    if (refused.length > 0) this.#events.lost([...shards].filter(({ shard }) => refused.includes(shard)));
    for (const shard of shards) shard.changed();
    this.#events.committed(writes);
  }

  /** The commit may land yet. Nothing of these shards is read again until a new epoch has shut it out. */
  #fail({ entries, shards }: Batch, cause: unknown): void {
    for (const { activation, messages } of entries) {
      activation.commit = 'none';
      for (const message of messages) {
        const error =
          message.stage === 'begun'
            ? this.#context.storeDown(message.key, cause)
            : activation.error('outcome_unknown', `does not know if its commit was made: ${summarize(cause)}`, cause);
        activation.outbox.close(message).reject(error);
      }
    }
    this.#events.lost([...shards]);
    for (const shard of shards) shard.changed();
  }
}
