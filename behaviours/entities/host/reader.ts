import { hasCode } from '../../../runtime/base/errors.js';
import type { Activation } from '../entity/activation.js';
import type { Ticket } from '../entity/message.js';
import type { Context } from './context.js';
import { type Gate, gatesOf } from './gate.js';

const BATCH = 128;

interface Item {
  activation: Activation;
  ticket: Ticket | undefined;
}

/** Reads records and receipts, many at a time, and goes on trying for as long as they are wanted. */
export class Reader {
  readonly #context: Context;
  readonly #gate: Gate;
  #items: Item[] = [];
  #sending = false;
  /** It shrinks when a read takes too long, or a batch of large states might never be read in time. */
  #size = BATCH;

  constructor(context: Context) {
    this.#context = context;
    this.#gate = gatesOf(context).reads;
  }

  /** Asks for an activation's record, or for the receipt of an id. */
  add(activation: Activation, ticket?: Ticket): void {
    this.#items.push({ activation, ticket });
    if (this.#sending) return;
    this.#sending = true;
    this.#context.kernel.scheduler.afterTurn(this.#context.self.guard(() => this.#send()));
  }

  async #send(): Promise<void> {
    while (this.#items.length > 0) {
      await this.#gate.enter();
      const batch = this.#items.splice(0, this.#size).filter(isWanted);
      void this.#read(batch).finally(() => this.#gate.leave());
    }
    this.#sending = false;
  }

  async #read(batch: Item[]): Promise<void> {
    if (batch.length === 0) return;
    const context = this.#context;
    const items = batch.map(({ activation, ticket }) => ({ key: activation.key, id: ticket?.id }));
    let texts: (string | undefined)[];
    try {
      texts = await context.ask('read', (timeout) => context.store.read(context.code.name, items, timeout));
      this.#size = Math.min(BATCH, this.#size * 2);
    } catch (error) {
      if (hasCode(error, 'timeout')) this.#size = Math.max(1, Math.floor(batch.length / 4));
      this.#items = this.#items.filter(isWanted);
      const again = (): void => batch.filter(isWanted).forEach((item) => this.add(item.activation, item.ticket));
      return void context.after(context.pause(context.trouble?.count ?? 1), again, true);
    }
    batch.forEach(({ activation, ticket }, index) => {
      if (activation.closed) return;
      if (ticket === undefined) return activation.loaded(texts[index]);
      ticket.known = true;
      ticket.receipt = texts[index];
      if (activation.queue.first?.ticket === ticket) activation.advance();
    });
  }
}

function isWanted({ activation, ticket }: Item): boolean {
  return !activation.closed && ticket?.users !== 0;
}
