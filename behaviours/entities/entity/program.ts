import { isNormalExit, summarize, WhitebeamError } from '../../../runtime/base/errors.js';
import { andThen, type Awaitable, settled } from '../../../runtime/base/promises.js';
import type { Process } from '../../../runtime/lifecycle/process.js';
import { CALL, CAST, type Envelope } from '../../../runtime/messaging/envelope.js';
import { TIMEOUT } from '../../../runtime/messaging/messages.js';
import { Behaviour } from '../../../runtime/serve/behaviour.js';
import type { Call } from '../../../runtime/serve/call.js';
import { startTimer, type Timer } from '../../../runtime/time/timer.js';
import { noClause } from '../../clauses.js';
import { type Next, NOTHING, Result } from '../../server/results.js';
import { type EntityError, reportDropped } from '../errors.js';
import { decode } from '../format/values.js';
import type { Activation } from './activation.js';
import type { Code } from './code.js';
import { Message } from './message.js';
import { Turn } from './turn.js';

/**
 * An entity's process. It runs the turns that its activation gives it, and holds nothing that matters: after a crash,
 * another begins with the text of the state that the last good turn left.
 */
export class EntityProgram extends Behaviour {
  readonly activation: Activation;
  readonly #code: Code;
  #hasState = false;
  #timeout: Timer | undefined = undefined;

  constructor(process: Process, activation: Activation) {
    super(process);
    this.activation = activation;
    this.#code = activation.code;
  }

  get kind(): string {
    return 'entity';
  }

  protected get redaction(): Code {
    return this.#code;
  }

  /** The state is made in the first turn, whose failure is then that of a message. */
  protected init(): void {}

  /** The mailbox comes first, so that `sys` and a stop get through to a key that is never idle. */
  protected override takeOwn(): Envelope | undefined {
    return this.process.first === undefined ? this.activation.beginTurn() : undefined;
  }

  protected handle(item: Envelope): unknown {
    if (!(item instanceof Turn)) return this.#admit(item);
    this.#timeout?.cancel();
    if (this.#hasState) return this.#invoke(item);
    return andThen(this.#firstState(), (state) => {
      if (!this.process.alive) return undefined;
      this.state = state;
      this.#hasState = true;
      return this.#invoke(item);
    });
  }

  protected override apply(result: unknown, item: Envelope): void {
    if (!(item instanceof Turn) || !this.process.alive) return;
    if (!(result instanceof Result) || (result.reply !== NOTHING && item.kind !== CALL)) {
      const expected = item.kind === CALL ? 'reply(…), noreply(…) or stop(…)' : 'noreply(…) or stop(…)';
      throw this.badReturn(callbackFor(item), expected, result);
    }
    const stops = result.type === 'stop';
    if (stops && result.state === NOTHING && !isNormalExit(result.reason)) return this.stop(result.reason);
    if (result.state !== NOTHING) this.state = result.state;
    if (result.reply !== NOTHING) item.reply(result.reply);
    this.activation.endTurn(this.state);
    if (stops || item.deletes) this.stop(stops ? result.reason : { shutdown: 'deleted' });
    else if (result.next !== undefined) this.#plan(result.next);
  }

  protected terminate(reason: unknown): unknown {
    return this.#hasState ? this.#code.terminate?.(reason, this.state, this.self) : undefined;
  }

  #firstState(): Awaitable<unknown> {
    const { activation } = this;
    const { init, migrate, version } = this.#code;
    const { state, version: from } = activation.ledger!.record;
    if (state === undefined) return init(activation.key, this.self);
    return settled(
      () => (from === version ? decode(state) : migrate!(decode(state), from)),
      (migrated) => migrated,
      (cause) => {
        throw activation.fault('unreadable', `cannot be read from version ${from}: ${summarize(cause)}`, cause);
      },
    );
  }

  #invoke(turn: Turn): unknown {
    const { state, self } = this;
    const code = this.#code;
    if (turn.kind === CALL) return code.handleCall[turn.name]!(turn.body, state, self, turn);
    if (turn.kind === CAST) return code.handleCast[turn.name]!(turn.body, state, self);
    const callback = code[callbackFor(turn) as 'handleReminder' | 'handleInfo' | 'handleContinue'];
    if (callback === undefined) throw noClause('The entity', callbackFor(turn), {});
    return callback(turn.message.kind === 'reminder' ? turn.name : turn.body, state, self);
  }

  /** What is sent to the pid joins the key's own queue, so that it too is committed and fenced. */
  #admit(item: Envelope): void {
    const { key } = this.activation;
    if (item.kind === CALL) return this.activation.receive(new DirectCall(key, item as Call));
    if (item.kind !== CAST && this.#code.handleInfo === undefined) return this.dropUnexpected(item.body);
    this.activation.receive(new Note(this.activation, item.kind === CAST ? 'cast' : 'info', item.name, item.body));
  }

  #plan(next: Next): void {
    const { activation, process } = this;
    if ('continue' in next) {
      activation.receive(new Message('continue', activation.key, '', next.continue));
    } else if (next.timeout !== undefined) {
      const lapse = (): void => activation.receive(new Note(activation, 'info', '', TIMEOUT));
      this.#timeout = startTimer(process.kernel, next.timeout, lapse, process);
    }
  }
}

/** A call to the pid, as from the shell. It was meant for this process, and does not follow the key. */
class DirectCall extends Message {
  readonly #call: Call;

  constructor(key: string, call: Call) {
    super('call', key, call.name, call.body);
    this.#call = call;
  }

  override get waiting(): boolean {
    return this.#call.waiting;
  }

  override resolve(value: unknown): void {
    try {
      this.#call.reply(value);
    } catch (error) {
      this.#call.fail(error);
    }
  }

  override reject(error: EntityError): void {
    this.#call.fail(error);
  }

  override bounce(): void {
    this.#call.fail(new WhitebeamError('noproc', `Cannot call "${this.name}": the entity has moved`));
  }
}

/** A message or a cast to the pid. */
class Note extends Message {
  readonly #activation: Activation;

  constructor(activation: Activation, kind: 'cast' | 'info', name: string, body: unknown) {
    super(kind, activation.key, name, body);
    this.#activation = activation;
  }

  override reject(error: EntityError): void {
    if (error.code !== 'exited') reportDropped(this.#activation.host.context.kernel, this, error);
  }

  override bounce(): void {
    this.reject(this.#activation.error('moved', 'has left the process that the message was sent to'));
  }
}

function callbackFor({ message: { kind }, name }: Turn): string {
  if (kind === 'call' || kind === 'cast') return `${kind === 'call' ? 'handleCall' : 'handleCast'}.${name}`;
  return kind === 'reminder' ? 'handleReminder' : kind === 'info' ? 'handleInfo' : 'handleContinue';
}
