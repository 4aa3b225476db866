import { isNormalExit, summarize, WhitebeamError } from '../errors.js';
import { listed } from '../process/bag.js';
import { releaseNames, terminate } from '../process/exit.js';
import { CALL, type Envelope, envelope, INTERNAL, SIGNAL } from '../process/envelope.js';
import { isExit } from '../process/messages.js';
import { Process } from '../process/process.js';
import type { Self } from '../process/self.js';
import { awaitExit, DEFAULT_SHUTDOWN } from '../process/stop.js';
import { andThen, type Awaitable } from '../promises.js';
import { Behaviour, type Redaction } from '../serve/behaviour.js';
import type { Call } from '../serve/call.js';
import { IGNORE } from '../serve/start.js';
import { startTimer } from '../time/timer.js';
import { type Backoff, backoffDelay, hasRecovered } from './backoff.js';
import type { Child } from './child.js';
import { Children } from './children.js';
import { Intensity } from './intensity.js';
import { reportAction } from './report.js';
import { answer } from './requests.js';
import { type AnySpec, checkSpec } from './spec.js';

export type SpecSource = (argument: unknown, self: Self) => Awaitable<AnySpec | typeof IGNORE>;

/** The supervisor's loop. The rules are those of OTP's `supervisor`, case for case. */
export class Supervisor extends Behaviour<AnySpec> {
  readonly children: Children;
  /** A dynamic supervisor forgets a child that has stopped, and stops its children all at once. */
  readonly dynamic: boolean;
  #source: SpecSource;
  readonly #intensity = new Intensity();
  #argument: unknown;
  /** An ancestor was killed, so a child that this started would take a name that its successor needs. */
  #orphaned = false;

  constructor(process: Process, source: SpecSource, dynamic: boolean) {
    super(process);
    this.children = new Children(process);
    this.dynamic = dynamic;
    this.#source = source;
    process.trapExit = true;
  }

  get kind(): string {
    return 'supervisor';
  }

  protected get redaction(): Redaction<never> {
    return {};
  }

  protected async init(argument: unknown): Promise<void> {
    const spec = await this.self.wait(this.#source(argument, this.self));
    if (spec === IGNORE) return this.starter!.decline();
    this.state = checkSpec(spec, this.dynamic);
    this.#argument = argument;
    this.process.label ??= spec.name;
    const children = (spec.children ?? []).map((child) => this.children.add(child, spec.children));
    const failure = await this.#startInOrder(children);
    if (failure === undefined) return;
    await this.terminate();
    terminate(this.process, { shutdown: startFailure(failure.child, failure.error) });
  }

  protected handle(item: Envelope): Awaitable<void> {
    if (item.kind === CALL) return answer(this, item as Call);
    if (item.kind === INTERNAL) return this.#retry(item.body as Retry);
    if (item.kind !== SIGNAL || !isExit(item.body)) return;
    // An exit that matches no child is from one that the supervisor itself stopped.
    const child = this.children.find(item.body.pid);
    if (child !== undefined) return this.#childExited(child, item.body.reason);
  }

  protected async terminate(): Promise<void> {
    if (this.dynamic) await Promise.all(this.children.list().map((child) => this.children.stop(child)));
    else await this.#stopInReverse(this.children.list());
  }

  /**
   * A supervisor that is killed leaves children that trap exits still running. Their names are freed now and its
   * clean-up waits for them, so that its successor meets neither their names nor their resources.
   */
  override dying(): void {
    super.dying();
    const process = this.process;
    const starting = this.#starting();
    const orphans = this.children.list().filter((child) => child.endpoint !== undefined);
    if (orphans.length === 0 && starting.length === 0) return;
    for (const descendant of this.#descendants()) {
      releaseNames(descendant);
      if (descendant.program instanceof Supervisor) descendant.program.#orphaned = true;
    }
    // A child in its init would not hear of this exit until it had finished a start that no one wants.
    for (const child of starting) child.trapExit = false;
    (process.more.deferred ??= []).push(() =>
      Promise.all([
        ...orphans.map(async (child) => child.endpoint && child.outwait(process, child.endpoint)),
        ...starting.map((child) => awaitExit(child, DEFAULT_SHUTDOWN, process)),
      ]),
    );
  }

  override readState(): unknown {
    const { children: _, ...policy } = this.state;
    return { ...policy, children: this.children.list().map((child) => child.info) };
  }

  override writeState(state: unknown): void {
    const { children: _, ...policy } = state as AnySpec;
    this.state = checkSpec(policy, this.dynamic);
  }

  override get callbacks(): unknown {
    return this.#source;
  }

  /** As in OTP: the policy and the specs are replaced, new children are added stopped, and no process is touched. */
  override async changeCode(source: unknown): Promise<void> {
    const spec = await (source as SpecSource)(this.#argument, this.self);
    if (spec === IGNORE) return;
    this.state = checkSpec(spec, this.dynamic);
    this.#source = source as SpecSource;
    for (const next of spec.children ?? []) {
      const child = this.children.find(next.id ?? next.label ?? 'child');
      if (child === undefined) this.children.add(next);
      else if (next.id !== undefined) child.spec = next;
    }
  }

  #childExited(child: Child, reason: unknown): Awaitable<void> {
    return andThen(child.outwait(this.process, child.endpoint!), (overstayed) => {
      if (overstayed) reportAction(this.process, child, 'killed', reason);
      if (this.process.alive) return this.#childGone(child, reason);
    });
  }

  #childGone(child: Child, reason: unknown): Awaitable<void> {
    this.children.vacate(child);
    if (child.restart === 'permanent' || (child.restart === 'transient' && !isNormalExit(reason))) {
      const backoff = child.spec.backoff ?? this.state.backoff;
      if (backoff && hasRecovered(backoff, this.process.kernel.clock.monotonic() - child.startedAt)) child.failures = 0;
      return this.#restart(child, reason);
    }
    if (this.dynamic || child.restart === 'temporary') this.children.remove(child);
    reportAction(this.process, child, 'not_restarted', reason);
    if (child.spec.significant && this.#workIsDone()) return this.stop('shutdown');
  }

  #workIsDone(): boolean {
    if (this.state.autoShutdown === 'any_significant') return true;
    return !this.children.list().some((child) => child.spec.significant && (child.endpoint ?? child.owed));
  }

  #restart(child: Child, reason: unknown): Awaitable<void> {
    const { intensity = 1, period = 5000 } = this.state;
    if (this.#intensity.exceeded(this.process.kernel.clock.monotonic(), intensity, period)) {
      reportAction(this.process, child, 'gave_up', reason, `: more than ${intensity} restarts in ${period} ms`);
      return this.stop('shutdown');
    }
    const backoff = child.spec.backoff ?? this.state.backoff;
    return backoff ? this.#backOff(child, reason, backoff) : this.#restartNow(child, reason);
  }

  async #backOff(child: Child, reason: unknown, backoff: Backoff): Promise<void> {
    await this.#stopInReverse(this.#affected(child));
    const delay = backoffDelay(backoff, child.failures++);
    this.#owe(child, { reason, counted: true }, delay);
    reportAction(this.process, child, 'backing_off', reason, ` in ${Math.round(delay)} ms`);
  }

  async #restartNow(child: Child, reason: unknown): Promise<void> {
    let affected = this.#affected(child);
    if (affected.length > 1) {
      await this.#stopInReverse(affected);
      affected = affected.filter((other) => other.restart !== 'temporary');
    }
    const failure = await this.#startInOrder(affected);
    if (!this.process.alive) return;
    for (const other of affected) if (other.endpoint !== undefined) other.restarts++;
    if (failure === undefined) return reportAction(this.process, child, 'restarted', reason);
    reportAction(this.process, failure.child, 'restart_failed', failure.error);
    this.#owe(failure.child, { reason: failure.error, counted: false });
  }

  /** Queues a restart behind what is already in the mailbox, so that a restart loop can always be interrupted. */
  #owe(child: Child, debt: Omit<Retry, 'child' | 'token'>, delay?: number): void {
    const token: Child['owed'] = (child.owed = {});
    const remind = (): void => void this.process.post(envelope(INTERNAL, { ...debt, child, token } satisfies Retry));
    if (delay === undefined) remind();
    else token.timer = startTimer(this.process.kernel, delay, remind, this.process);
  }

  #retry({ child, token, reason, counted }: Retry): Awaitable<void> {
    if (child.owed !== token) return;
    child.owed = undefined;
    return counted ? this.#restartNow(child, reason) : this.#restart(child, reason);
  }

  #affected(child: Child): Child[] {
    const { strategy = 'one_for_one' } = this.state;
    if (strategy === 'one_for_one') return [child];
    const all = this.children.list();
    return strategy === 'one_for_all' ? all : all.slice(all.indexOf(child));
  }

  async #startInOrder(children: Child[]): Promise<{ child: Child; error: unknown } | undefined> {
    for (const child of children) {
      if (!this.process.alive || this.#orphaned) break;
      try {
        await this.children.start(child);
      } catch (error) {
        return { child, error };
      }
    }
    return undefined;
  }

  async #stopInReverse(children: Child[]): Promise<void> {
    for (const child of children.toReversed()) if (this.process.alive) await this.children.stop(child);
  }

  #descendants(): Process[] {
    const found = [this.process];
    for (const { program } of found) {
      if (!(program instanceof Supervisor)) continue;
      for (const { endpoint } of program.children.list()) if (endpoint instanceof Process) found.push(endpoint);
      found.push(...program.#starting());
    }
    return found;
  }

  /** The processes that are linked as children, but whose start has not returned. */
  #starting(): Process[] {
    const isChild = (peer: object): peer is Process => peer instanceof Process && peer.parent === this.process;
    return listed(this.process.links)
      .filter(isChild)
      .filter((peer) => this.children.find(peer.pid) === undefined);
  }
}

interface Retry {
  child: Child;
  token: object;
  reason: unknown;
  /** The restart has already been set against the intensity. */
  counted: boolean;
}

function startFailure(child: Child, cause: unknown): WhitebeamError {
  return new WhitebeamError('failed_to_start_child', `child "${child.id}": ${summarize(cause)}`, { cause });
}
