import { summarize, WhitebeamError } from '../../runtime/base/errors.js';
import { CALL, CAST, type Envelope, envelope, EXIT, NOTICE } from '../../runtime/messaging/envelope.js';
import { RUNNING } from '../../runtime/lifecycle/phase.js';
import type { Exit } from '../../runtime/messaging/messages.js';
import { endpointOf, type Pid } from '../../runtime/identity/pid.js';
import type { Process } from '../../runtime/lifecycle/process.js';
import { showValue } from '../../runtime/report/crash.js';
import { Behaviour, type Redaction } from '../../runtime/serve/behaviour.js';
import type { Call } from '../../runtime/serve/call.js';
import { badArgument } from '../../runtime/base/validate.js';
import { type Callback, noClause } from '../clauses.js';
import { NOTHING, Result } from '../server/results.js';
import { HandlerCode } from './handler.js';

/** What the owner of a supervised handler is sent when the handler is removed. */
export interface HandlerExit {
  readonly type: 'HANDLER_EXIT';
  readonly id: string;
  /** `'normal'` if it was deleted, `'shutdown'` if the manager stopped, `{ swapped: id }`, or why it failed. */
  readonly reason: unknown;
}

export interface Addition {
  handler: unknown;
  argument?: unknown;
  id?: string | undefined;
  owner?: Pid | undefined;
}

interface Entry {
  readonly id: string;
  readonly code: HandlerCode;
  readonly owner: Pid | undefined;
  state: unknown;
}

/** The loop of OTP's `gen_event`. Handlers run one after another, in the order in which they were added. */
export class Manager extends Behaviour {
  readonly #entries = new Map<string, Entry>();
  readonly #initial: readonly Addition[];
  #serial = 0;

  constructor(process: Process, initial: readonly Addition[]) {
    super(process);
    this.#initial = initial;
    process.trapExit = true;
  }

  get kind(): string {
    return 'event_manager';
  }

  protected get redaction(): Redaction<Record<string, unknown>> {
    const shown = ({ code, state }: Entry): unknown => (code.redact ? code.redact(state) : state);
    return { redact: () => Object.fromEntries([...this.#entries].map(([id, entry]) => [id, shown(entry)])) };
  }

  override readState(): unknown {
    return Object.fromEntries([...this.#entries].map(([id, { state }]) => [id, state]));
  }

  override writeState(states: unknown): void {
    for (const [id, state] of Object.entries(states as object)) this.#existing(id).state = state;
  }

  protected async init(): Promise<void> {
    for (const addition of this.#initial) await this.#add(addition);
  }

  protected async handle(item: Envelope): Promise<void> {
    if (item.kind === CAST) return this.#tellAll('handleEvent', item.body);
    if (item.kind === CALL) {
      const call = item as Call;
      return this.#perform(call.name, call.body).then(
        (value) => call.reply(value),
        (error) => call.fail(error),
      );
    }
    const exit = item.kind === EXIT ? (item.body as Exit) : undefined;
    for (const entry of this.#entries.values()) {
      if (exit && entry.owner === exit.pid) await this.#remove(entry, { stop: exit.reason }, 'normal');
    }
    return this.#tellAll('handleInfo', item.body);
  }

  protected async terminate(): Promise<void> {
    for (const entry of this.#entries.values()) await this.#remove(entry, 'stop', 'shutdown');
  }

  async #perform(name: string, body: unknown): Promise<unknown> {
    const request = body as Addition & { old: string; reason: unknown; name: string };
    switch (name) {
      case 'syncNotify':
        return this.#tellAll('handleEvent', body);
      case 'addHandler':
        return this.#add(request);
      case 'deleteHandler':
        return this.#remove(this.#existing(request.old), request.reason, 'normal');
      case 'swapHandler':
        return this.#swap(this.#existing(request.old), request);
      case 'callHandler':
        return this.#call(this.#existing(request.id!), request.name, request.argument);
      case 'whichHandlers':
        return [...this.#entries.keys()];
      default:
        throw noClause('An event manager', `call "${name}"`, {});
    }
  }

  async #add(addition: Addition, previous?: unknown): Promise<string> {
    const id = this.#idFor(addition);
    const { handler, argument, owner } = addition;
    const code = handler as HandlerCode;
    const state = await this.self.wait(code.init?.(argument, this.self, previous));
    this.#entries.set(id, { id, code, owner, state });
    if (owner !== undefined) this.self.link(owner);
    return id;
  }

  async #swap(old: Entry, addition: Addition): Promise<string> {
    // Checked first, so that a wrong successor does not cost the old handler its place.
    const id = this.#idFor(addition, old.id);
    const previous = await this.#remove(old, 'swap', { swapped: id });
    return this.#add({ ...addition, id, owner: addition.owner ?? old.owner }, previous);
  }

  #idFor({ handler, id }: Addition, leaving?: string): string {
    if (!(handler instanceof HandlerCode)) throw badArgument('The handler', 'one from defineEventHandler', handler);
    const wanted = id ?? handler.name ?? `handler#${++this.#serial}`;
    if (wanted === leaving || !this.#entries.has(wanted)) return wanted;
    throw new WhitebeamError(
      'already_present',
      `The event manager has a handler "${wanted}"; give this one another id`,
    );
  }

  async #tellAll(callback: 'handleEvent' | 'handleInfo', value: unknown): Promise<void> {
    for (const entry of this.#entries.values()) {
      const handle = entry.code[callback];
      if (handle !== undefined) await this.#run(entry, handle, value, false).catch(this.#expel(entry));
    }
  }

  async #call(entry: Entry, name: string, argument: unknown): Promise<unknown> {
    const clause = entry.code.handleCall[name];
    if (clause === undefined) throw noClause(`The handler "${entry.id}"`, `handleCall.${name}`, entry.code.handleCall);
    return this.#run(entry, clause, argument, true).catch(async (cause: unknown) => {
      await this.#expel(entry)(cause);
      throw new WhitebeamError('exited', `The handler "${entry.id}" failed: ${summarize(cause)}`, { cause });
    });
  }

  async #run(entry: Entry, callback: Callback, value: unknown, replies: boolean): Promise<unknown> {
    const result = await this.self.wait(callback(value, entry.state, this.self));
    if (result === undefined && !replies) return undefined;
    if (!(result instanceof Result) || (result.type !== 'stop' && (result.type === 'reply') !== replies)) {
      throw this.badReturn('A handler', replies ? 'reply(…) or stop(…)' : 'noreply(…), stop(…) or nothing', result);
    }
    if (result.state !== NOTHING) entry.state = result.state;
    if (result.type === 'stop') await this.#remove(entry, result.reason, result.reason);
    return result.reply === NOTHING ? undefined : result.reply;
  }

  #expel(entry: Entry): (error: unknown) => Promise<void> {
    return async (error) => {
      if (this.process.phase !== RUNNING) return;
      this.#report(entry, 'failed, and was removed', error);
      await this.#remove(entry, { error }, error);
    };
  }

  async #remove(entry: Entry, reason: unknown, told: unknown): Promise<unknown> {
    const { id, code, owner } = entry;
    this.#entries.delete(id);
    try {
      return await this.self.wait(code.terminate?.(reason, entry.state, this.self));
    } catch (error) {
      if (this.process.alive) this.#report(entry, 'failed in terminate', error);
    } finally {
      if (owner !== undefined && this.process.alive) this.#release(owner, { type: 'HANDLER_EXIT', id, reason: told });
    }
  }

  #release(owner: Pid, message: HandlerExit): void {
    endpointOf(owner).post(envelope(NOTICE, message));
    const needed = owner === this.self.parent || [...this.#entries.values()].some((other) => other.owner === owner);
    if (!needed) this.self.unlink(owner);
  }

  #report({ id }: Entry, what: string, error: unknown): void {
    this.process.kernel.reporter.log('error', () => [
      { event: 'handler_failed', processId: this.process.pid.toString(), id, reason: summarize(error) },
      `The handler "${id}" of ${this.process.toString()} ${what}: ${showValue(error)}`,
    ]);
  }

  #existing(id: string): Entry {
    const entry = this.#entries.get(id);
    if (entry === undefined) throw new WhitebeamError('not_found', `The event manager has no handler "${id}"`);
    return entry;
  }
}
