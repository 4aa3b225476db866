import { inspect } from 'node:util';
import { checkOptions, checkValue, rules } from '../base/validate.js';
import { type Address, resolve } from '../identity/address.js';
import type { Endpoint } from '../identity/endpoint.js';
import type { Kernel } from '../kernel/kernel.js';
import type { Process } from '../lifecycle/process.js';
import { CALL, envelope, NOTICE } from '../messaging/envelope.js';
import { processOf } from '../process/process-self.js';
import type { Self } from '../process/self.js';
import { Call, type CallOptions, DEFAULT_CALL_TIMEOUT, noProcess } from './call.js';

/** The options of `sendRequest`. */
export interface RequestOptions {
  /** After this long the response is a `timeout` error; 5000 ms by default. */
  timeout?: number;
  /** Any value, which comes back on the response, so that the sender needs no table of its requests. */
  label?: unknown;
}

/** A request that has been sent. Exactly one response comes for it, unless it is abandoned. */
export interface RequestRef<Value = unknown> {
  /** Whether `message` is its response. It can be given to `receive` as it is. */
  readonly matches: (message: unknown) => message is RequestResponse<Value>;
  /** Gives it up. No response comes, and one that is already in the mailbox is removed. */
  abandon(): void;
}

/** The message that answers a `sendRequest`: the reply, or the error that a `call` would have thrown. */
export type RequestResponse<Value = unknown> = {
  readonly type: 'RESPONSE';
  readonly ref: RequestRef<Value>;
  readonly label: unknown;
} & ({ readonly ok: true; readonly value: Value } | { readonly ok: false; readonly error: Error });

/** Whether `message` answers a `sendRequest`. */
export function isResponse<Value = unknown>(message: unknown): message is RequestResponse<Value> {
  const response = message as RequestResponse | null | undefined;
  return response?.type === 'RESPONSE' && response.ref instanceof Pending;
}

/** Sends a call whose outcome comes to `self` as a message. */
export function sendRequest(
  kernel: Kernel,
  to: Address,
  self: Self,
  name: string,
  argument: unknown,
  options: RequestOptions = {},
): RequestRef {
  checkOptions('sendRequest', options, { timeout: rules.duration, label: rules.anything });
  const sender = processOf(self);
  const pending = new Pending(sender, options.label);
  if (!sender.alive) return pending;
  const target = resolve(kernel, to);
  if (target?.alive) pending.send(name, argument, target, options.timeout ?? DEFAULT_CALL_TIMEOUT);
  else pending.respond({ ok: false, error: noProcess(name, to) });
  return pending;
}

/** What `multiCall` gives. Both lists are in the order of the servers. */
export interface MultiCallResult<Server, Value> {
  replies: { server: Server; value: Value }[];
  failures: { server: Server; error: Error }[];
}

/** Calls every server at once, and waits until each has answered or failed. The timeout is shared. */
export async function callAll<Server extends { call(name: string, argument: unknown, options?: CallOptions): unknown }>(
  servers: Iterable<Server>,
  name: string,
  argument: unknown,
  options: CallOptions = {},
): Promise<MultiCallResult<Server, unknown>> {
  checkOptions('multiCall', options, { timeout: rules.duration, signal: rules.signal, self: rules.object });
  checkValue('multiCall: the servers', servers, { expected: 'a list of handles', test: isIterable });
  const all = [...servers];
  for (const server of all) checkValue('multiCall: each server', server, { expected: 'a handle', test: canBeCalled });
  const settling = Promise.allSettled(all.map((server) => server.call(name, argument, options)));
  const outcomes = await (options.self?.wait(settling) ?? settling);
  options.signal?.throwIfAborted();
  const result: MultiCallResult<Server, unknown> = { replies: [], failures: [] };
  for (const [index, outcome] of outcomes.entries()) {
    if (outcome.status === 'fulfilled') result.replies.push({ server: all[index]!, value: outcome.value });
    else result.failures.push({ server: all[index]!, error: outcome.reason as Error });
  }
  return result;
}

const isIterable = (value: unknown): boolean => rules.object.test(value) && Symbol.iterator in (value as object);
const canBeCalled = (value: unknown): boolean => rules.object.test(value) && 'call' in (value as object);

type Outcome = { ok: true; value: unknown } | { ok: false; error: Error };

class Pending implements RequestRef {
  readonly #sender: Process;
  readonly #label: unknown;
  #call: Call | undefined;

  constructor(sender: Process, label: unknown) {
    this.#sender = sender;
    this.#label = label;
  }

  readonly matches = (message: unknown): message is RequestResponse => isResponse(message) && message.ref === this;

  send(name: string, argument: unknown, target: Endpoint, timeout: number): void {
    const call = (this.#call = new MailedCall(CALL, name, argument, target, this.#sender.pid, timeout));
    call.pending = this;
    call.tieTo(this.#sender);
    call.carryContext(this.#sender.kernel);
    call.send();
  }

  respond(outcome: Outcome): void {
    this.#call = undefined;
    this.#sender.post(envelope(NOTICE, { type: 'RESPONSE', ref: this, label: this.#label, ...outcome }));
  }

  abandon(): void {
    this.#call?.abandon();
    this.#call = undefined;
    const arrived = this.#sender.extract(({ kind, body }) => kind === NOTICE && this.matches(body));
    if (arrived !== undefined) this.#sender.took(arrived);
  }

  [inspect.custom](): string {
    return '#Request';
  }
}

/** A call whose outcome is posted as it happens, so that it keeps its place among the server's other messages. */
class MailedCall extends Call {
  pending!: Pending;

  override reply(value: unknown): void {
    if (this.close()) this.pending.respond({ ok: true, value });
  }

  override fail(error: unknown): void {
    if (this.close()) this.pending.respond({ ok: false, error: error as Error });
  }

  override abandon(): void {
    this.noteAbandoned();
    this.close();
  }

  protected override failInCaller(makeError: () => Error): void {
    this.fail(makeError());
  }
}
