import { summarize, WhitebeamError } from '../base/errors.js';
import type { Awaitable } from '../base/promises.js';
import { isLocal } from '../identity/endpoint.js';
import { releaseNames, terminate } from '../lifecycle/exit.js';
import { childrenOf, startingChildren } from '../lifecycle/expect-stop.js';
import type { Process } from '../lifecycle/process.js';
import { awaitStart, IGNORE } from '../lifecycle/start.js';
import { awaitEnd, DEFAULT_SHUTDOWN } from '../lifecycle/stop.js';
import { CALL, type Envelope, envelope, EXIT, INTERNAL } from '../messaging/envelope.js';
import type { Exit } from '../messaging/messages.js';
import type { Self } from '../process/self.js';
import { Behaviour, type Redaction } from '../serve/behaviour.js';
import type { Call } from '../serve/call.js';
import type { Child } from './child.js';
import { Children } from './children.js';
import { Intensity } from './intensity.js';
import { answer } from './requests.js';
import { childExited, startAll } from './restart.js';
import { type AnySpec, checkSpec } from './spec.js';
import { upgrade } from './upgrade.js';

export type SpecSource = (argument: unknown, self: Self) => Awaitable<AnySpec | typeof IGNORE>;

/** The supervisor's loop. As in OTP it waits for a child's `init` and `terminate`, but never for a clean-up. */
export class Supervisor extends Behaviour<AnySpec> {
  readonly children: Children;
  /** A dynamic supervisor forgets a child that has stopped, and stops its children all at once. */
  readonly dynamic: boolean;
  readonly intensity = new Intensity();
  /** An ancestor was killed, so the names below this supervisor are for that one's successor. */
  orphaned = false;
  #source: SpecSource;
  #argument: unknown;
  /** The children that the spec lists, in its order, those that have since been forgotten too. */
  #declared: Child[] = [];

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

  /** Each child has a deadline of its own. */
  get patience(): number {
    return Infinity;
  }

  protected get redaction(): Redaction<never> {
    return {};
  }

  /** Takes a step in its turn: behind what is in the mailbox now, or when `ready` has resolved. */
  later(step: () => Awaitable<void>, ready?: Promise<unknown>): void {
    const post = (): void => void this.process.post(envelope(INTERNAL, step));
    if (ready === undefined) post();
    else void ready.then(post);
  }

  /** Forgets a child that is not running and will not be restarted, unless its spec is to be kept. */
  retire(child: Child): void {
    if (this.dynamic || child.restart === 'temporary') this.children.remove(child);
  }

  takeRemains(process: Process): void {
    this.children.starting?.leave(process);
  }

  protected async init(argument: unknown): Promise<void> {
    const { process, self } = this;
    const spec = await self.wait(awaitStart(process, this.#source(argument, self), DEFAULT_SHUTDOWN));
    if (spec === IGNORE) return this.starter!.decline();
    this.state = checkSpec(spec, this.dynamic);
    this.#argument = argument;
    process.label ??= spec.name;
    this.#declared = (spec.children ?? []).map((child) => this.children.add(child, spec.children));
    const failure = await startAll(this, this.#declared);
    if (failure === undefined) return;
    await this.terminate();
    const { child, error: cause } = failure;
    const error = new WhitebeamError('failed_to_start_child', `child "${child.id}": ${summarize(cause)}`, { cause });
    terminate(process, { shutdown: error });
  }

  protected handle(item: Envelope): Awaitable<void> {
    if (item.kind === CALL) return answer(this, item as Call);
    if (item.kind === INTERNAL) return (item.body as () => Awaitable<void>)();
    if (item.kind !== EXIT) return;
    const { pid, reason } = item.body as Exit;
    // An exit that matches no running child is from one that the supervisor itself stopped.
    const child = this.children.find(pid);
    if (child?.endpoint?.pid === pid) return childExited(this, child, reason);
  }

  /** A child's clean-up may need the children that were started before it, so each is wholly gone before the next. */
  protected async terminate(): Promise<void> {
    const end = async (child: Child): Promise<void> => {
      await child.stop();
      await child.outwait();
    };
    const [leaving, present] = [[...this.children.leaving.values()], this.children.list()];
    await Promise.all([...leaving, ...(this.dynamic ? present : [])].map(end));
    if (!this.dynamic) for (const child of present.reverse()) if (this.process.alive) await end(child);
  }

  /**
   * A supervisor that is killed leaves children that trap exits still running. Their names are freed now and its
   * clean-up waits for them, so that its successor meets neither their names nor their resources.
   */
  dying(): void {
    const process = this.process;
    // A start is under way until the supervisor has heard of its end, which is later than the end of `init`.
    const isUnlisted = ({ pid }: Process): boolean => this.children.find(pid) === undefined;
    const starting = this.children.starting === undefined ? [] : childrenOf(process).filter(isUnlisted);
    const orphans = [...this.children.leaving.values(), ...this.children.list()].filter(
      (child) => child.endpoint ?? child.remains,
    );
    if (orphans.length === 0 && starting.length === 0) return;
    this.freeNames();
    // A child in its init would not hear of this exit until it had finished a start that no one wants.
    for (const child of startingChildren(process)) child.trapExit = false;
    (process.more.deferred ??= []).push(() =>
      Promise.all([
        ...orphans.map((child) => child.outwaitOrphan()),
        ...starting.map((child) => awaitEnd(child, DEFAULT_SHUTDOWN, process)),
      ]),
    );
  }

  /** Takes the names of everything below it, which is on its way out. */
  freeNames(): void {
    for (const descendant of this.#descendants()) {
      releaseNames(descendant);
      if (descendant.program instanceof Supervisor) descendant.program.orphaned = true;
    }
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

  override async changeCode(source: unknown): Promise<void> {
    const spec = await (source as SpecSource)(this.#argument, this.self);
    if (spec === IGNORE) return;
    checkSpec(spec, this.dynamic);
    this.#declared = upgrade(this.children, this.#declared, spec.children ?? []);
    this.state = spec;
    this.#source = source as SpecSource;
  }

  #descendants(): Process[] {
    const found = [this.process];
    for (const process of found) {
      if (!(process.program instanceof Supervisor)) continue;
      const listed = process.program.children.list().map(({ endpoint }) => endpoint);
      for (const child of new Set([...listed.filter(isLocal), ...childrenOf(process)])) found.push(child);
    }
    return found;
  }
}
