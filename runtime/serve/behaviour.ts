import { summarize, WhitebeamError } from '../errors.js';
import { runAs } from '../process/context.js';
import { fail, terminate } from '../process/exit.js';
import { type Envelope, opened, SIGNAL, SYSTEM } from '../process/envelope.js';
import { type Exit, isExit } from '../process/messages.js';
import type { Process, Program } from '../process/process.js';
import type { Self } from '../process/self.js';
import { type Awaitable, isThenable } from '../promises.js';
import { showValue } from '../report/crash.js';
import { scheduler } from '../scheduler.js';
import type { Call } from './call.js';
import type { Starter } from './start.js';
import { type Debug, handleSystem } from './system.js';

/** The hooks that keep secrets out of crash reports, traces and the observer. */
export interface Redaction<State> {
  /** What to show in place of the state. */
  redact?(state: State): unknown;
  /** What to show in place of a message. A call or cast comes as `{ type, name, argument }`. */
  redactMessage?(message: unknown): unknown;
}

/**
 * The loop under every behaviour. It is a record that the scheduler steps, not an async function, so a synchronous
 * callback costs no promise. While a callback's promise is pending the loop is not listening, which is what keeps it
 * to one message at a time.
 */
export abstract class Behaviour<State = unknown> implements Program {
  abstract readonly kind: string;
  readonly process: Process;
  state!: State;
  listening = false;
  /** Present until `init` has finished. */
  starter: Starter | undefined = undefined;
  /** Present once `sys` has suspended, traced or measured the process. */
  debug: Debug | undefined = undefined;
  #inHand: Envelope | undefined = undefined;

  constructor(process: Process) {
    this.process = process;
  }

  get serves(): boolean {
    return true;
  }

  get self(): Self {
    return this.process.self!;
  }

  /** Sets the first state. To refuse the start it throws or ends the process. */
  protected abstract init(argument: unknown): Awaitable<void>;
  protected abstract handle(item: Envelope): Awaitable<void>;
  protected abstract terminate(reason: unknown): unknown;
  protected abstract get redaction(): Redaction<never>;

  /** Work that the behaviour has set itself, which comes before the mailbox. */
  protected takeOwn(): Envelope | undefined {
    return undefined;
  }

  /** The state as `sys` gives and takes it. */
  readState(): unknown {
    return this.state;
  }

  writeState(state: unknown): void {
    this.state = state as State;
  }

  /** The callbacks that it runs now, if they can be changed. */
  get callbacks(): unknown {
    return undefined;
  }

  /** Swaps the callbacks for those of another definition of the same kind. */
  changeCode(_callbacks: unknown, _extra: unknown): Awaitable<void> {
    throw new WhitebeamError('badarg', `A ${this.kind} has no code to change`);
  }

  step(): void {
    if (this.starter?.begun === false) this.#begin(this.starter);
    for (let count = 1; this.listening; count++) {
      const item = this.debug?.suspended ? this.#takeWhileSuspended() : (this.takeOwn() ?? this.#take());
      if (item === undefined) return;
      this.#dispatch(item);
      if (!scheduler.mayContinue(count)) return this.process.schedule();
    }
  }

  dying(): void {
    this.listening = false;
  }

  /** Runs `terminate`, then `beforeExit`, and ends the process. A throw in `terminate` becomes the reason, as in OTP. */
  stop(reason: unknown, beforeExit?: () => void): Awaitable<void> {
    const process = this.process;
    if (!process.alive) return;
    this.listening = false;
    const finish = (why: unknown): void => {
      beforeExit?.();
      if (why === reason) terminate(process, why, true);
      else fail(process, why);
    };
    try {
      const result = this.terminate(reason);
      return isThenable(result) ? Promise.resolve(result).then(() => finish(reason), finish) : finish(reason);
    } catch (error) {
      return finish(error);
    }
  }

  snapshot(): { state?: unknown; message?: unknown } {
    return {
      ...(this.starter === undefined && { state: this.#redacted('redact', this.shownState()) }),
      ...(this.#inHand !== undefined && { message: this.redactMessage(opened(this.#inHand)) }),
    };
  }

  redactMessage(message: unknown): unknown {
    return this.#redacted('redactMessage', message);
  }

  /** The state for a report, before redaction. */
  protected shownState(): unknown {
    return this.readState();
  }

  /** The error for a callback's result that is none of those allowed. */
  protected badReturn(callback: string, expected: string, found: unknown): WhitebeamError {
    return new WhitebeamError(
      'bad_return_value',
      `${callback} must return ${expected}, but returned ${summarize(found)}`,
    );
  }

  /** Logs a message that no callback is there to take. */
  protected dropUnexpected(message: unknown): void {
    this.process.kernel.reporter.log('warn', () => [
      { event: 'unexpected_message', pid: this.process.pid.toString() },
      `${this.process.toString()} has no handleInfo, and dropped ${showValue(this.redactMessage(message))}`,
    ]);
  }

  #begin(starter: Starter): void {
    starter.begun = true;
    const started = (): void => {
      if (!this.process.alive) return;
      this.starter = undefined;
      this.listening = true;
      starter.acknowledge();
    };
    try {
      const result = this.init(starter.argument);
      if (!isThenable(result)) return started();
      result.then(
        () => (started(), this.process.schedule()),
        (error) => fail(this.process, error),
      );
    } catch (error) {
      fail(this.process, error);
    }
  }

  #take(): Envelope | undefined {
    const process = this.process;
    if (process.first === undefined) return undefined;
    const item = process.takeAfter(undefined);
    process.took(item);
    return item;
  }

  #takeWhileSuspended(): Envelope | undefined {
    return this.process.search((item) => item.kind === SYSTEM || this.#isParentExit(item));
  }

  #isParentExit(item: Envelope): boolean {
    return item.kind === SIGNAL && isExit(item.body) && item.body.pid === this.process.parent?.pid;
  }

  #dispatch(item: Envelope): void {
    this.#inHand = item;
    let result: Awaitable<void>;
    try {
      result =
        item.kind >= SIGNAL || this.debug !== undefined || item.context !== undefined
          ? this.#route(item)
          : this.handle(item);
    } catch (error) {
      result = this.stop(error);
    }
    if (result === undefined) this.#inHand = undefined;
    else this.#await(result);
  }

  #route(item: Envelope): Awaitable<void> {
    if (item.kind === SYSTEM) return handleSystem(this, item as Call);
    if (this.#isParentExit(item)) return this.stop((item.body as Exit).reason);
    const handle = (): Awaitable<void> =>
      item.context === undefined
        ? this.handle(item)
        : item.context.runInAsyncScope(() => runAs(this.process, () => this.handle(item)));
    return this.debug === undefined ? handle() : this.debug.observe(this, item, handle);
  }

  #await(result: PromiseLike<void>): void {
    const process = this.process;
    this.listening = false;
    result.then(
      () => {
        if (!process.alive) return;
        this.#inHand = undefined;
        this.listening = true;
        process.schedule();
      },
      (error) => (process.alive ? this.stop(error) : fail(process, error)),
    );
  }

  #redacted(hook: keyof Redaction<never>, value: unknown): unknown {
    try {
      return this.redaction[hook] === undefined ? value : this.redaction[hook](value as never);
    } catch {
      // Showing the value would leak the very thing that the hook was to hide.
      return `[the ${hook} hook threw]`;
    }
  }
}
