import type { AsyncResource } from 'node:async_hooks';
import { outline, summarize, WhitebeamError } from '../base/errors.js';
import { type Awaitable, isThenable } from '../base/promises.js';
import { fail, terminate } from '../lifecycle/exit.js';
import { RUNNING, STARTING, STOPPING } from '../lifecycle/phase.js';
import type { Process, Program } from '../lifecycle/process.js';
import { type Starter, starterOf } from '../lifecycle/start.js';
import { type Envelope, EXIT, opened, SYSTEM } from '../messaging/envelope.js';
import type { Exit } from '../messaging/messages.js';
import type { Self } from '../process/self.js';
import { showValue } from '../report/crash.js';
import { runAs } from '../scheduler/running.js';
import type { Call } from './call.js';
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
  /** Present once `sys` has suspended, traced or measured the process. */
  debug: Debug | undefined = undefined;
  inHand: Envelope | undefined = undefined;
  /** What the promise of a callback is given. Made once, for the first callback that is async. */
  private reactions: { resume: (result: unknown) => void; crash: (error: unknown) => void } | undefined = undefined;

  constructor(process: Process) {
    this.process = process;
  }

  get serves(): boolean {
    return true;
  }

  get listening(): boolean {
    return this.inHand === undefined && this.process.phase === RUNNING;
  }

  /** Present until `init` has finished. */
  get starter(): Starter | undefined {
    return this.process.phase === STARTING ? starterOf(this.process) : undefined;
  }

  get self(): Self {
    return this.process.self!;
  }

  /** Sets the first state. To refuse the start it throws or ends the process. */
  protected abstract init(argument: unknown): Awaitable<void>;
  /** Runs the callback for a message, and gives its result or a promise of that. */
  protected abstract handle(item: Envelope): unknown;
  protected abstract terminate(reason: unknown): unknown;
  protected abstract get redaction(): Redaction<never>;

  /** Acts on what `handle` gave, once that has settled. */
  protected apply(_result: unknown, _item: Envelope): Awaitable<void> {}

  /** Work that the behaviour has set itself, which comes before the mailbox. */
  protected takeOwn(): Envelope | undefined {
    return undefined;
  }

  /** Whether `takeOwn` may have something. */
  protected get hasOwn(): boolean {
    return true;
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
    const { process, starter } = this;
    if (starter?.begun === false) this.begin(starter);
    const { scheduler } = process.kernel;
    while (this.listening) {
      const item = this.debug?.suspended ? this.takeWhileSuspended() : (this.takeOwn() ?? this.take());
      if (item === undefined) return;
      process.steps++;
      if (item.context === undefined) this.dispatch(item);
      else this.dispatchIn(item.context, item);
      if (this.listening && !scheduler.mayContinue(process, item)) return process.schedule();
    }
  }

  /** As in OTP, `exit/1` in a callback runs `terminate`. Anywhere else, `terminate` itself included, it just ends. */
  exit(reason: unknown): void {
    if (this.inHand !== undefined && this.process.phase === RUNNING) this.stop(reason);
    else terminate(this.process, reason, true);
  }

  /** Runs `terminate`, then `beforeExit`, and ends the process. A throw in `terminate` becomes the reason, as in OTP. */
  stop(reason: unknown, beforeExit?: () => void): void {
    const process = this.process;
    if (process.phase !== RUNNING) return;
    process.phase = STOPPING;
    const finish = (why: unknown): void => {
      try {
        beforeExit?.();
      } catch (error) {
        why = error;
      }
      if (process.alive || why === reason) terminate(process, why, true);
      else fail(process, why);
    };
    try {
      const result = this.terminate(reason);
      if (isThenable(result)) return void Promise.resolve(result).then(() => finish(reason), finish);
    } catch (error) {
      return finish(error);
    }
    finish(reason);
  }

  snapshot(): { state?: unknown; message?: unknown } {
    return {
      ...(this.starter === undefined && { state: this.redacted('redact', this.readState()) }),
      ...(this.inHand !== undefined && { message: this.redactMessage(opened(this.inHand)) }),
    };
  }

  recentEvents(): string[] | undefined {
    return this.debug?.logLimit ? this.debug.log.map(({ text }) => text) : undefined;
  }

  redactMessage(message: unknown): unknown {
    return this.redacted('redactMessage', message);
  }

  get hasSecrets(): boolean {
    return this.redaction.redact !== undefined || this.redaction.redactMessage !== undefined;
  }

  /** The error for a callback's result that is none of those allowed. Most often that is the state, or a part of it. */
  protected badReturn(callback: string, expected: string, found: unknown): WhitebeamError {
    const shown = this.hasSecrets ? outline(found) : summarize(found);
    return new WhitebeamError('bad_return_value', `${callback} must return ${expected}, but returned ${shown}`);
  }

  /** Logs a message that no callback is there to take. */
  protected dropUnexpected(message: unknown): void {
    this.process.kernel.reporter.log('warn', () => [
      { event: 'unexpected_message', processId: this.process.pid.toString() },
      `${this.process.toString()} has no handleInfo, and dropped ${showValue(this.redactMessage(message))}`,
    ]);
  }

  private begin(starter: Starter): void {
    starter.begun = true;
    this.process.steps++;
    const started = (): void => {
      if (this.process.alive) starter.acknowledge();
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

  private take(): Envelope | undefined {
    const process = this.process;
    if (process.first === undefined) return undefined;
    const item = process.takeAfter(undefined);
    process.took(item);
    return item;
  }

  private takeWhileSuspended(): Envelope | undefined {
    return this.process.search((item) => item.kind === SYSTEM || this.isParentExit(item), undefined);
  }

  private isParentExit(item: Envelope): boolean {
    return item.kind === EXIT && (item.body as Exit).pid === this.process.parent?.pid;
  }

  /** All that follows from the message is inside its context, the report of a crash included. */
  private dispatchIn(context: AsyncResource, item: Envelope): void {
    context.runInAsyncScope(() => runAs(this.process, () => this.dispatch(item)));
  }

  private dispatch(item: Envelope): void {
    this.inHand = item;
    try {
      if (item.kind === SYSTEM) return this.finishAfter(handleSystem(this, item as Call));
      if (this.isParentExit(item)) return this.stop((item.body as Exit).reason);
      this.debug?.began(this, item);
      const result = this.handle(item);
      if (!isThenable(result)) return this.conclude(result);
      const { resume, crash } = (this.reactions ??= { resume: this.resume.bind(this), crash: this.crash.bind(this) });
      Promise.resolve(result).then(resume, crash);
      this.process.kernel.scheduler.handOver(item);
    } catch (error) {
      this.crash(error);
    }
  }

  private resume(result: unknown): void {
    const process = this.process;
    // This reaction is inside the context of the message, which the next one must not inherit.
    const inContext = this.inHand?.context !== undefined;
    try {
      this.conclude(result);
    } catch (error) {
      this.crash(error);
    }
    if (!this.listening || (process.first === undefined && !this.hasOwn)) return;
    if (!inContext && process.kernel.scheduler.mayContinue(process)) process.takeTurn();
    else process.schedule();
  }

  private conclude(result: unknown): void {
    if (this.process.phase === RUNNING) this.finishAfter(this.apply(result, this.inHand!));
  }

  private finishAfter(rest: Awaitable<void>): void {
    if (rest === undefined) return this.finish();
    rest.then(
      () => (this.finish(), this.process.schedule()),
      (error) => this.crash(error),
    );
  }

  private finish(): void {
    // While it stops, the message stays in hand for the crash report.
    if (this.process.phase !== RUNNING) return;
    this.debug?.ended(this);
    this.inHand = undefined;
  }

  private crash(error: unknown): void {
    if (this.process.phase === RUNNING) this.stop(error);
    else if (!this.process.alive) fail(this.process, error);
  }

  private redacted(hook: keyof Redaction<never>, value: unknown): unknown {
    try {
      return this.redaction[hook] === undefined ? value : this.redaction[hook](value as never);
    } catch {
      // Showing the value would leak the very thing that the hook was to hide.
      return `[the ${hook} hook threw]`;
    }
  }
}
