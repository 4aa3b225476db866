import type { AsyncResource } from 'node:async_hooks';
import { inspect } from 'node:util';
import { WhitebeamError } from '../../base/errors.js';
import type { Endpoint, Watcher } from '../../identity/endpoint.js';
import type { CALL, Envelope, SYSTEM } from '../../messaging/envelope.js';
import type { From } from '../../messaging/messages.js';
import type { Pid } from '../../identity/pid.js';
import type { Connection } from './connection.js';
import type { Id } from './signals.js';

/** What a call can be made to: a process, or a node's exposed functions. */
export type Callee = Pick<Endpoint, 'post' | 'unwatch' | 'toString'>;

/** A call from another node. The caller's node keeps the deadline. */
export class RemoteCall implements Envelope, From, Watcher {
  next: Envelope | undefined = undefined;
  readonly kind: typeof CALL | typeof SYSTEM;
  readonly name: string;
  readonly body: unknown;
  pid: Pid | undefined = undefined;
  context: AsyncResource | undefined = undefined;
  readonly #connection: Connection;
  readonly #id: Id;
  readonly #target: Callee;

  constructor(connection: Connection, id: Id, kind: RemoteCall['kind'], name: string, body: unknown, target: Callee) {
    this.kind = kind;
    this.name = name;
    this.body = body;
    this.#connection = connection;
    this.#id = id;
    this.#target = target;
    connection.served.set(id, { target, watcher: this });
  }

  get waiting(): boolean {
    return this.#connection.served.get(this.#id)?.watcher === this;
  }

  /** A value that cannot cross throws here, in the replier, and leaves the call open. */
  reply(body: unknown): void {
    if (!this.waiting) return;
    this.#connection.send({ op: 'reply', id: this.#id, body });
    this.#close();
  }

  fail(error: unknown): void {
    this.#end('fail', error);
  }

  down(reason: unknown): void {
    this.#end('down', reason);
  }

  refuse(): void {
    this.fail(new WhitebeamError('mailbox_full', `The mailbox of ${this.#target.toString()} is full`));
  }

  [inspect.custom](): string {
    return `From(${this.pid?.toString() ?? this.#connection.node})`;
  }

  #end(op: 'fail' | 'down', body: unknown): void {
    if (!this.waiting) return;
    this.#close();
    this.#connection.sendReason({ op, id: this.#id, body });
  }

  #close(): void {
    this.#connection.served.delete(this.#id);
    this.#target.unwatch(this);
  }
}
