import { CALL, type Envelope } from '../../runtime/messaging/envelope.js';
import { terminate } from '../../runtime/lifecycle/exit.js';
import type { From } from '../../runtime/messaging/messages.js';
import type { Process } from '../../runtime/lifecycle/process.js';
import { andThen, type Awaitable } from '../../runtime/base/promises.js';
import { Behaviour, type Redaction } from '../../runtime/serve/behaviour.js';
import { IGNORE } from '../../runtime/lifecycle/start.js';
import { outline, summarize, WhitebeamError } from '../../runtime/base/errors.js';
import { RUNNING } from '../../runtime/lifecycle/phase.js';
import { rules } from '../../runtime/base/validate.js';
import { NOTHING, Result } from '../server/results.js';
import { type Code, invoke, type StateCode, UNEXPECTED } from './code.js';
import { envelopeOf } from './events.js';
import { Timeouts } from './timeouts.js';
import { type Actions, Step } from './transitions.js';

/** The loop of OTP's `gen_statem`. The inherited `state` is what OTP calls the data. */
export class Machine extends Behaviour {
  private code: Code;
  private current!: StateCode;
  /** Inserted and retried events, the next one last. */
  private readonly queue: Envelope[] = [];
  private postponed: Envelope[] = [];
  private timeouts: Timeouts | undefined = undefined;
  /** The first state has yet to be entered. */
  private entering = false;

  constructor(process: Process, code: Code) {
    super(process);
    this.code = code;
  }

  get kind(): string {
    return 'state_machine';
  }

  protected get redaction(): Redaction<{ state: string; data: unknown }> {
    const { code } = this;
    return {
      redact: ({ state, data }) => ({ state, data: code.redact ? code.redact(data) : data }),
      redactMessage: (message) => (code.redactMessage ? code.redactMessage(message) : message),
    };
  }

  protected init(argument: unknown): Awaitable<void> {
    return andThen(this.code.init(argument, this.self), (result) => {
      if (result === IGNORE) return this.starter!.decline();
      if (result instanceof Result && result.type === 'stop') return terminate(this.process, result.reason, true);
      if (!(result instanceof Step) || result.type !== 'next_state') {
        throw this.badReturn('init', 'nextState(…), stop(…) or IGNORE', result);
      }
      this.current = this.stateNamed(result.state);
      this.state = result.data;
      if (result.actions !== undefined) this.act({ ...result.actions, postpone: false }, undefined, false);
      // As in OTP, the start is acknowledged before the first state is entered.
      this.entering = this.current.enter !== undefined;
    });
  }

  protected override takeOwn(): Envelope | undefined {
    if (this.entering) return FIRST_ENTRY;
    return this.queue.length > 0 ? this.queue.pop() : this.timeouts?.takeImmediate();
  }

  protected handle(item: Envelope): unknown {
    if (item === FIRST_ENTRY) return HANDLED;
    if (this.timeouts?.admit(item) === false) return HANDLED;
    const context = { state: this.current.name, self: this.self, from: item.kind === CALL ? item : undefined };
    return invoke(this.current, item, this.state, context);
  }

  override get hasSecrets(): boolean {
    return this.code.redact !== undefined || this.code.redactMessage !== undefined;
  }

  protected terminate(reason: unknown): unknown {
    return this.code.terminate?.(reason, this.state, { state: this.current.name, self: this.self });
  }

  override readState(): unknown {
    return { state: this.current.name, data: this.state };
  }

  override writeState(replacement: unknown): void {
    const { state, data } = replacement as { state: string; data: unknown };
    this.current = this.stateNamed(state);
    this.state = data;
  }

  override get callbacks(): unknown {
    return this.code;
  }

  override changeCode(callbacks: unknown, extra: unknown): Awaitable<void> {
    const code = callbacks as Code;
    return andThen(code.codeChange ? code.codeChange(this.readState(), extra) : this.readState(), (converted) => {
      const { state, data } = converted as { state: string; data: unknown };
      this.current = this.stateNamed(state, code);
      this.state = data;
      this.code = code;
    });
  }

  protected override apply(result: unknown, item: Envelope): Awaitable<void> {
    if (item === FIRST_ENTRY) {
      this.entering = false;
      return this.enter(this.current.name);
    }
    if (!(result instanceof Step)) {
      if (result === HANDLED) return;
      return result === UNEXPECTED ? this.dropUnexpected(item.body) : this.halt(result, item);
    }
    const old = this.current;
    const changed = result.type === 'next_state' && result.state !== old.name;
    if (changed) {
      this.current = this.stateNamed(result.state);
      this.timeouts?.cancel('state_timeout');
    }
    this.state = result.data;
    if (result.actions !== undefined) this.act(result.actions, item, changed);
    else if (changed) this.retryPostponed();
    if (this.current.enter !== undefined && (changed || result.type === 'repeat_state')) return this.enter(old.name);
  }

  /** The order is OTP's: inserted events come first, then the postponed ones from the oldest, then the rest. */
  private act(actions: Actions<unknown>, item: Envelope | undefined, changed: boolean): void {
    if ('reply' in actions) {
      if (item?.kind !== CALL) throw this.badReturn(this.title, 'no reply, as the event is not a call', actions);
      (item as Envelope & From).reply(actions.reply);
    }
    if (actions.postpone) this.postponed.push(item!);
    if (changed) this.retryPostponed();
    for (const event of actions.insert?.toReversed() ?? []) this.queue.push(envelopeOf(event));
    if (actions.timeout !== undefined || actions.stateTimeout !== undefined || actions.timeouts !== undefined) {
      (this.timeouts ??= new Timeouts(this.process)).apply(actions);
    }
  }

  private retryPostponed(): void {
    while (this.postponed.length > 0) this.queue.push(this.postponed.pop()!);
  }

  private enter(from: string): Awaitable<void> {
    const { name, enter } = this.current;
    return andThen(enter?.(from, this.state, { state: name, self: this.self }), (result) => {
      if (this.process.phase !== RUNNING || result === undefined) return;
      if (!(result instanceof Step)) return this.halt(result, undefined);
      const { type, state, actions } = result;
      if ((type === 'next_state' && state !== name) || actions?.postpone || actions?.insert?.length) {
        throw this.badReturn(`The enter of state "${name}"`, 'the same state, and no postpone or insert', result);
      }
      this.state = result.data;
      if (actions !== undefined) this.act(actions, undefined, false);
      if (type === 'repeat_state') return this.enter(from);
    });
  }

  private halt(result: unknown, item: Envelope | undefined): Awaitable<void> {
    if (!(result instanceof Result) || result.type !== 'stop' || (result.reply !== NOTHING && item?.kind !== CALL)) {
      throw this.badReturn(this.title, 'nextState(…), keepState(…), repeatState(…) or stop(…)', result);
    }
    if (result.state !== NOTHING) this.state = result.state;
    // Unlike a server, gen_statem replies before it terminates.
    if (result.reply !== NOTHING) (item as Envelope & From).reply(result.reply);
    return this.stop(result.reason);
  }

  private get title(): string {
    return `A callback of state "${this.current.name}"`;
  }

  private stateNamed(name: string, { states }: Code = this.code): StateCode {
    const state = states.get(name);
    if (state !== undefined) return state;
    // With the arguments of nextState the wrong way round, this would be the data.
    const found = this.hasSecrets ? outline(name) : summarize(name);
    const expected = rules.oneOf(...states.keys()).expected;
    throw new WhitebeamError('badarg', `The next state must be ${expected}, but got ${found}`);
  }
}

/** What `handle` gives for an event that has no callback to run. */
const HANDLED = Symbol('handled');
const FIRST_ENTRY = envelopeOf({ type: 'internal', name: 'enter' });
