import { added, type Bag, removed } from '../base/bag.js';
import type { Endpoint, Watcher } from '../identity/endpoint.js';
import { Pid } from '../identity/pid.js';
import type { Kernel } from '../kernel/kernel.js';
import { type Bound, isBounded } from '../messaging/bound.js';
import { CALL, type Envelope, opened, SYSTEM } from '../messaging/envelope.js';
import { freezeDeeply } from '../messaging/freeze.js';
import type { Self } from '../process/self.js';
import { type LongStep, reportLongStep } from '../report/long-schedule.js';
import { owners, running } from '../scheduler/running.js';
import type { Runnable } from '../scheduler/scheduler.js';
import type { Cleanup } from './cleanup.js';
import { terminate } from './exit.js';
import { DEAD, type Phase, RUNNING, STOPPING } from './phase.js';
import { receiveSignal } from './signal.js';
import { Ties } from './ties.js';

/** What a process does when its turn comes: an async function's start, or a behaviour's loop. */
export interface Program {
  /** `server`, `supervisor`, `process` and so on. */
  readonly kind: string;
  /** Whether it handles calls, casts and system requests itself, leaving `receive` only plain messages. */
  readonly serves: boolean;
  /** Whether a new message is reason to run it. */
  readonly listening: boolean;
  /** How long it has to stop when the one who asks names no time. */
  readonly patience?: number;
  /** Whether there is anything that reports must not show. */
  readonly hasSecrets?: boolean;
  /** The message whose callback has begun and not finished. */
  readonly inHand?: Envelope | undefined;
  /** Must not throw. */
  step(): void;
  /** Ends the process for `self.exit`, if there is more to that than dying. */
  exit?(reason: unknown): void;
  /** Takes on the wait for the clean-up of a child whose start has failed, so that the start need not wait. */
  takeRemains?(child: Process): void;
  /** Runs as the process dies, before anyone is told. It must not throw or call the user's code. */
  dying?(): void;
  /** The state and the message in hand, redacted, for a report or an observer. */
  snapshot?(): { state?: unknown; message?: unknown };
  /** What `sys.log` has kept, redacted and in words. */
  recentEvents?(): string[] | undefined;
  /** A queued message, redacted. */
  redactMessage?(message: unknown): unknown;
}

/** An entry under which a process can be found, other than its name. */
export interface Claim {
  release(): void;
}

/** A receive that is waiting. */
export interface Receiving {
  /** Looks at the messages that have come since it last looked. */
  poll(): void;
  abandon(): void;
}

/** What few processes need, kept apart so that the others stay small. */
export class Extras {
  name: string | undefined = undefined;
  bound: Bound | undefined = undefined;
  reason: unknown = 'normal';
  claims: Bag<Claim> = undefined;
  deferred: (() => unknown)[] | undefined = undefined;
  controller: AbortController | undefined = undefined;
  /** The error that unwinds the process's code once it has ended. */
  unwinding: Error | undefined = undefined;
  /** A wait has rejected since the process ended, so later ones never settle. */
  interrupted = false;
  /** Present while a clean-up that could not finish at once is under way. */
  cleanup: Cleanup | undefined = undefined;
  /** It has been asked to stop, though it may not have come to the request yet. */
  stopExpected = false;
  onStopExpected: Bag<() => void> = undefined;
  /** How many calls to it were given up before it had answered. */
  abandonedCalls = 0;
  /** How long its code has had the thread, in milliseconds, as far as sampling can tell. */
  runTime = 0;
  longStep: LongStep | undefined = undefined;
  /** What a task has worked out, which lasts for as long as anyone has its pid. */
  result: { value: unknown } | undefined = undefined;
  /** The process that a task is linked to, and ends with. */
  owner: Process | undefined = undefined;
}

/** The parts of a process's `flags`, which share a field to keep an idle process small. */
const PHASE = 7;
const TRAPS_EXITS = 8;
const SCHEDULED = 16;

let lastId = 0;

/** The record of a process in this thread. Once dead it keeps only its pid, its label and its exit reason. */
export class Process extends Ties implements Endpoint, Runnable {
  readonly pid: Pid = new Pid(++lastId, this);
  readonly kernel: Kernel;
  private flags: number = RUNNING;
  /** How many messages it has handled and waits it has woken from. */
  steps = 0;
  /** What to call it when it has no name: its definition's name, or its id under a supervisor. */
  label: string | undefined = undefined;
  parent: Process | undefined = undefined;
  /** The master of the application that it belongs to, and ends with. */
  application: Process | undefined = undefined;
  program: Program | undefined = undefined;
  self: Self | undefined = undefined;
  /** The receive that is waiting, which gets the first look at each message. */
  receiver: Receiving | undefined = undefined;
  links: Bag<Endpoint> = undefined;
  extras: Extras | undefined = undefined;
  nextRunnable: Runnable | undefined = undefined;
  older: Process | undefined = undefined;
  younger: Process | undefined = undefined;

  constructor(kernel: Kernel) {
    super();
    this.kernel = kernel;
  }

  get node(): undefined {
    return undefined;
  }

  get alive(): boolean {
    return this.phase < DEAD;
  }

  get more(): Extras {
    return (this.extras ??= new Extras());
  }

  get process(): this {
    return this;
  }

  get phase(): Phase {
    return (this.flags & PHASE) as Phase;
  }

  set phase(phase: Phase) {
    this.flags = (this.flags & ~PHASE) | phase;
  }

  get scheduled(): boolean {
    return (this.flags & SCHEDULED) !== 0;
  }

  get trapExit(): boolean {
    return (this.flags & TRAPS_EXITS) !== 0;
  }

  set trapExit(value: boolean) {
    this.flags = value ? this.flags | TRAPS_EXITS : this.flags & ~TRAPS_EXITS;
  }

  get name(): string | undefined {
    return this.extras?.name;
  }

  set name(name: string | undefined) {
    this.more.name = name;
  }

  get bound(): Bound | undefined {
    return this.extras?.bound;
  }

  /** Its exit reason, once it is dead. */
  get reason(): unknown {
    return this.extras === undefined ? 'normal' : this.extras.reason;
  }

  set reason(reason: unknown) {
    if (reason !== 'normal') this.more.reason = reason;
  }

  post(item: Envelope): boolean {
    const bound = this.bound;
    if (bound !== undefined && this.queued >= bound.limit && isBounded(item) && !bound.makeRoom(this)) return false;
    // A call is its own monitor.
    if (item.kind === CALL || item.kind === SYSTEM) this.watch(item as Envelope & Watcher);
    if (!this.alive) return true;
    if (this.kernel.freezeMessages && isBounded(item)) freezeDeeply(item.body);
    this.append(item);
    this.kernel.scheduler.posted(this, item);
    if (this.receiver !== undefined || this.program?.listening === true) this.schedule();
    return true;
  }

  /** Adds a cast to a long mailbox with no envelope, and says whether it could. Whatever was to wake, has. */
  packCast(name: string, argument: unknown): boolean {
    if (this.backlog === undefined || this.bound !== undefined || this.kernel.freezeMessages) return false;
    this.backlog.pack(name, argument);
    this.queued++;
    this.kernel.scheduler.posted(this, undefined);
    return true;
  }

  signal(from: Endpoint, reason: unknown, linked: boolean): void {
    receiveSignal(this, from, reason, linked);
  }

  /** Ends it for a fault that is not its code's, unless it is already stopping. */
  crash(reason: unknown): void {
    if (this.phase < STOPPING) terminate(this, reason, true);
  }

  link(peer: Endpoint): void {
    this.links = added(this.links, peer);
  }

  unlink(peer: Endpoint): void {
    this.links = removed(this.links, peer);
  }

  watch(watcher: Watcher): void {
    if (this.alive) this.addWatcher(watcher);
    else watcher.down('noproc');
  }

  claim(claim: Claim): void {
    this.more.claims = added(this.more.claims, claim);
  }

  disclaim(claim: Claim): void {
    this.more.claims = removed(this.more.claims, claim);
  }

  /** Called after the process has taken a message, which may have made room for a waiting sender. */
  took(item: Envelope): void {
    if (this.bound === undefined) return;
    item.taken?.();
    this.bound.refill(this);
  }

  schedule(): void {
    if (this.scheduled) return;
    this.flags |= SCHEDULED;
    this.kernel.scheduler.enqueue(this);
  }

  /** Says that one of its waits has just been settled in its turn, so that its code goes on in the next tick. */
  wake(item = this.program?.inHand): void {
    this.steps++;
    this.kernel.scheduler.handOver(item);
  }

  /** Hears from the scheduler that one of its steps kept the thread for too long. */
  overran(duration: number, item: Envelope | undefined): void {
    reportLongStep(this, duration, item && { message: opened(item) });
  }

  run(): void {
    this.flags &= ~SCHEDULED;
    if (this.alive) this.takeTurn();
  }

  takeTurn(): void {
    running.process = this;
    if (this.kernel.containStrayErrors) owners.run(this, advance, this);
    else advance(this);
    running.process = undefined;
  }

  override toString(): string {
    const title = this.name ?? this.label;
    return title === undefined ? this.pid.toString() : `${title} ${this.pid.toString()}`;
  }
}

function advance(process: Process): void {
  process.receiver?.poll();
  process.program?.step();
}
