import { added, type Bag, removed } from '../base/bag.js';
import type { Endpoint, Watcher } from '../identity/endpoint.js';
import { Pid } from '../identity/pid.js';
import type { Kernel } from '../kernel/kernel.js';
import { type Bound, isBounded } from '../messaging/bound.js';
import { CALL, type Envelope, SYSTEM } from '../messaging/envelope.js';
import { freezeDeeply } from '../messaging/freeze.js';
import type { Self } from '../process/self.js';
import { owners, running } from '../scheduler/running.js';
import type { Runnable } from '../scheduler/scheduler.js';
import type { Cleanup } from './cleanup.js';
import { terminate } from './exit.js';
import { DEAD, type Phase, RUNNING, STOPPING } from './phase.js';
import { receiveSignal } from './signal.js';
import { type Owned, Ties } from './ties.js';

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
  /** A queued message, redacted. */
  redactMessage?(message: unknown): unknown;
}

/** An entry under which a process can be found, other than its name. */
export interface Claim {
  release(): void;
}

/** What few processes need, kept apart so that the others stay small. */
export class Extras {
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
}

let lastId = 0;

/** The record of a process in this thread. Once dead it keeps only its pid, its label and its exit reason. */
export class Process extends Ties implements Endpoint, Runnable {
  readonly pid: Pid = new Pid(++lastId, this);
  readonly kernel: Kernel;
  phase: Phase = RUNNING;
  trapExit = false;
  scheduled = false;
  reason: unknown = undefined;
  name: string | undefined = undefined;
  /** What to call it when it has no name: its definition's name, or its id under a supervisor. */
  label: string | undefined = undefined;
  parent: Process | undefined = undefined;
  /** The master of the application that it belongs to, and ends with. */
  application: Process | undefined = undefined;
  program: Program | undefined = undefined;
  self: Self | undefined = undefined;
  /** The receive that is waiting, which gets the first look at each message. */
  receiver: (Owned & { poll(): void }) | undefined = undefined;
  links: Bag<Endpoint> = undefined;
  bound: Bound | undefined = undefined;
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
    this.scheduled = true;
    this.kernel.scheduler.enqueue(this);
  }

  run(): void {
    this.scheduled = false;
    if (!this.alive) return;
    running.process = this;
    if (this.kernel.containStrayErrors) owners.run(this, takeTurn, this);
    else takeTurn(this);
    running.process = undefined;
  }

  override toString(): string {
    const title = this.name ?? this.label;
    return title === undefined ? this.pid.toString() : `${title} ${this.pid.toString()}`;
  }
}

function takeTurn(process: Process): void {
  process.receiver?.poll();
  process.program?.step();
}
