import type { AsyncResource } from 'node:async_hooks';
import { inspect } from 'node:util';
import type { Pid } from '../../../runtime/identity/pid.js';
import { CALL, CAST, type Envelope, INTERNAL, type Kind, NOTICE } from '../../../runtime/messaging/envelope.js';
import type { From } from '../../../runtime/messaging/messages.js';
import type { Reminder } from '../format/record.js';
import type { Message } from './message.js';

/** A reply as it was when it was given. A call with an id has a receipt too. */
export interface Answer {
  readonly value: unknown;
  readonly receipt: string | undefined;
}

/** One message in an entity's hands: the envelope that reports show, the `from`, and all that a throw must undo. */
export class Turn implements Envelope, From {
  next: Envelope | undefined = undefined;
  readonly kind: Kind;
  /** The clause, or the reminder. */
  readonly name: string;
  readonly body: unknown;
  readonly message: Message;
  readonly context: AsyncResource | undefined;
  /** Copied before each change, so that the record's own are never touched. */
  reminders: ReadonlyMap<string, Reminder> | undefined;
  deletes = false;
  answer: Answer | undefined = undefined;
  /** The replies that it has given to earlier calls. They share its fate. */
  others: [Message, Answer][] | undefined = undefined;
  readonly #replier: { reply(turn: Turn, value: unknown): void };

  constructor(
    replier: { reply(turn: Turn, value: unknown): void },
    message: Message,
    name: string,
    argument: unknown,
    reminders: Turn['reminders'],
  ) {
    const { kind } = message;
    this.kind = kind === 'call' ? CALL : kind === 'cast' ? CAST : kind === 'continue' ? INTERNAL : NOTICE;
    this.name = name;
    this.body = kind === 'reminder' ? { type: 'REMINDER', name } : argument;
    this.message = message;
    this.context = message.context;
    this.reminders = reminders;
    this.#replier = replier;
    if (kind === 'reminder') this.setReminder(name, undefined);
  }

  get pid(): Pid | undefined {
    return this.message.pid;
  }

  get waiting(): boolean {
    return this.answer === undefined && this.message.waiting;
  }

  reply(value: unknown): void {
    if (this.answer === undefined) this.#replier.reply(this, value);
  }

  setReminder(name: string, at: number | undefined): void {
    const reminders = new Map(this.reminders);
    if (at === undefined) reminders.delete(name);
    else reminders.set(name, { at, failures: 0 });
    this.reminders = reminders;
  }

  [inspect.custom](): string {
    return `From(${this.pid?.toString() ?? ''})`;
  }
}
