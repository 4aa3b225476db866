import type { AsyncResource } from 'node:async_hooks';
import type { Pid } from '../../../runtime/identity/pid.js';
import type { EntityError } from '../errors.js';

export type MessageKind = 'call' | 'cast' | 'reminder' | 'info' | 'continue';

/** What the messages with one id share while any of them is in hand. After that, the store is asked again. */
export interface Ticket {
  readonly id: string;
  /** Whether it is known if the id has been applied. */
  known: boolean;
  receipt: string | undefined;
  users: number;
}

/** A message at the node that owns its key. It is settled once, by one of the three methods. */
export class Message {
  readonly kind: MessageKind;
  readonly key: string;
  readonly name: string;
  readonly argument: unknown;
  readonly id: string | undefined;
  pid: Pid | undefined = undefined;
  /** The caller's AsyncLocalStorage context, under `carryContext`. */
  context: AsyncResource | undefined = undefined;
  next: Message | undefined = undefined;
  ticket: Ticket | undefined = undefined;
  /** How far it has come. A call that is `deferred` has had its turn, and waits for `from.reply`. */
  stage: 'queued' | 'begun' | 'wrote' | 'deferred' = 'queued';
  /** What it will be told once its commit has succeeded. */
  value: unknown = undefined;
  failure: EntityError | undefined = undefined;

  constructor(kind: MessageKind, key: string, name: string, argument: unknown, id?: string) {
    this.kind = kind;
    this.key = key;
    this.name = name;
    this.argument = argument;
    this.id = id;
  }

  /** Whether anyone still wants it. One that is not wanted when its turn comes is passed over. */
  get waiting(): boolean {
    return true;
  }

  resolve(_value: unknown): void {}

  reject(_error: EntityError): void {}

  /** Says that it has not begun, and must go to the next owner. */
  bounce(): void {}
}

/** Messages in order. */
export class Queue {
  first: Message | undefined = undefined;
  #last: Message | undefined = undefined;

  push(message: Message): void {
    if (this.#last === undefined) this.first = message;
    else this.#last.next = message;
    this.#last = message;
  }

  unshift(message: Message): void {
    message.next = this.first;
    this.first = message;
    this.#last ??= message;
  }

  shift(): Message | undefined {
    const message = this.first;
    if (message === undefined) return undefined;
    this.first = message.next;
    if (this.first === undefined) this.#last = undefined;
    message.next = undefined;
    return message;
  }

  /** Takes out those that pass the test. */
  extract(test: (message: Message) => boolean): Message[] {
    const [all, taken]: [Message[], Message[]] = [[], []];
    while (this.first !== undefined) all.push(this.shift()!);
    for (const message of all) {
      if (test(message)) taken.push(message);
      else this.push(message);
    }
    return taken;
  }
}
