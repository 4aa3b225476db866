import type { EntityError } from '../errors.js';
import type { Message, Ticket } from './message.js';

/** Accounts for the messages that an activation has taken in, until each is settled. */
export class Outbox {
  /** How many are unsettled, whether they are queued, in hand, deferred or waiting for a commit. */
  unsettled = 0;
  /** Those whose answers wait for the next commit. */
  held: Message[] = [];
  #tickets: Map<string, Ticket> | undefined = undefined;
  /** Calls that wait for `from.reply`, each with its repeats. By id, or else by the message itself. */
  #deferred: Map<string | Message, Message[]> | undefined = undefined;

  /** Counts a message in, and gives its ticket if that is new. */
  open(message: Message): Ticket | undefined {
    this.unsettled++;
    const { id } = message;
    if (id === undefined) return undefined;
    const present = this.#tickets?.get(id);
    message.ticket = present ?? { id, known: false, receipt: undefined, users: 0 };
    message.ticket.users++;
    if (present !== undefined) return undefined;
    (this.#tickets ??= new Map()).set(id, message.ticket);
    return message.ticket;
  }

  /** Counts a message out, and leaves it fit to be delivered again. */
  close(message: Message): Message {
    const { ticket } = message;
    this.unsettled--;
    if (ticket !== undefined && --ticket.users === 0) this.#tickets!.delete(ticket.id);
    message.ticket = message.failure = message.value = undefined;
    return message;
  }

  /** Tells a message what it was to be told. */
  settle(message: Message): void {
    const { failure, value } = message;
    this.close(message);
    if (failure === undefined) message.resolve(value);
    else message.reject(failure);
  }

  hold(message: Message, value: unknown, failure?: EntityError): void {
    message.value = value;
    message.failure = failure;
    this.held.push(message);
  }

  takeHeld(): Message[] {
    const { held } = this;
    this.held = [];
    return held;
  }

  defer(message: Message): void {
    message.stage = 'deferred';
    const key = message.id ?? message;
    this.#deferred ??= new Map();
    if (!this.#deferred.get(key)?.push(message)) this.#deferred.set(key, [message]);
  }

  isDeferred(message: Message): boolean {
    return this.#deferred?.has(message.id ?? message) ?? false;
  }

  /** Whether a caller is waiting for `from.reply`. */
  get owesReply(): boolean {
    for (const messages of this.#deferred?.values() ?? []) if (messages.some(({ waiting }) => waiting)) return true;
    return false;
  }

  /** Takes a deferred call and its repeats. */
  takeDeferred(message: Message): Message[] {
    const messages = this.#deferred?.get(message.id ?? message) ?? [];
    this.#deferred?.delete(message.id ?? message);
    return messages;
  }

  takeAllDeferred(): Message[] {
    const all = [...(this.#deferred?.values() ?? [])].flat();
    this.#deferred = undefined;
    return all;
  }

  /** Forgets the deferred calls that no one waits for. */
  forgetAbandoned(): void {
    for (const [key, messages] of this.#deferred ?? []) {
      if (messages.some(({ waiting }) => waiting)) continue;
      this.#deferred!.delete(key);
      for (const message of messages) this.close(message);
    }
  }
}
