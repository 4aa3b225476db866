import { AsyncResource } from 'node:async_hooks';
import { inspect } from 'node:util';
import { summarize, WhitebeamError } from '../base/errors.js';
import type { Kernel } from '../kernel/kernel.js';
import { type Address, describe, resolve } from '../identity/address.js';
import { mailboxFull } from '../messaging/bound.js';
import { running } from '../scheduler/running.js';
import type { Endpoint, Watcher } from '../identity/endpoint.js';
import { CALL, CAST, type Envelope, envelope, SYSTEM } from '../messaging/envelope.js';
import type { From } from '../messaging/messages.js';
import type { Pid } from '../identity/pid.js';
import { processOf } from '../process/process-self.js';
import { Process } from '../lifecycle/process.js';
import type { Owned } from '../lifecycle/ties.js';
import { rejectionInCaller } from '../base/promises.js';
import type { Self } from '../process/self.js';
import { interrupt, waitOfTheDead } from '../lifecycle/wait.js';
import type { Runnable } from '../scheduler/scheduler.js';
import type { Timeout, TimerQueue } from '../time/timer-queue.js';
import { checkOptions, rules } from '../base/validate.js';

/** The options of any request that waits for a reply. */
export interface CallOptions {
  /** How long to wait for the reply; 5000 by default. `Infinity` waits for as long as the server lives. */
  timeout?: number;
  /** Gives up the wait, rejecting with the signal's reason. The server still handles the request. */
  signal?: AbortSignal;
  /** The calling process. The call then counts as one of its waits, and the server learns who called. */
  self?: Self;
}

export const DEFAULT_CALL_TIMEOUT = 5000;

/** Sends a call, or a system request, and waits for the reply. Every failure is a rejection. */
export function request(
  kernel: Kernel,
  to: Address,
  kind: typeof CALL | typeof SYSTEM,
  name: string,
  argument: unknown,
  options?: CallOptions,
): Promise<unknown> {
  try {
    if (options !== undefined && !isUsual(options)) checkOptions('call', options, callRules);
    const caller = options?.self && processOf(options.self);
    if (caller?.alive === false) return waitOfTheDead(caller);
    options?.signal?.throwIfAborted();
    const target = resolve(kernel, to);
    if (!target?.alive) throw noProcess(name, to);
    refuseCallingSelf(target, caller, name);
    const call = new Call(kind, name, argument, target, caller?.pid, options?.timeout ?? DEFAULT_CALL_TIMEOUT);
    call.carryContext(kernel);
    if (caller !== undefined) call.tieTo(caller);
    if (options?.signal !== undefined) call.heed(options.signal);
    call.send();
    return kernel.scheduler.relay(call.promise, target, name, caller);
  } catch (error) {
    return Promise.reject(error as Error);
  }
}

/** Sends a cast. As in OTP it is no error that no one is there; a full mailbox is one. */
export function castTo(kernel: Kernel, to: Address, name: string, argument: unknown): void {
  const target = resolve(kernel, to);
  if (target === undefined) return;
  if (!kernel.carryContext && target instanceof Process && target.packCast(name, argument)) return;
  const item = envelope(CAST, argument, name);
  if (kernel.carryContext) Object.assign(item, { context: new AsyncResource('WhitebeamCast') });
  if (!target.post(item)) throw mailboxFull(target);
}

export function noProcess(name: string, to: Address): WhitebeamError {
  return new WhitebeamError('noproc', `Cannot call "${name}": no process is running as ${describe(to)}`);
}

/** Refuses a request that the caller itself would have to answer. */
export function refuseCallingSelf(target: Endpoint, caller: Process | undefined, name: string): void {
  if (target !== (caller ?? running.process)) return;
  throw new WhitebeamError(
    'calling_self',
    `${describe(target.pid)} called "${name}" on itself, and would wait for ever`,
  );
}

/** One object as the message, the monitor of the server, the deadline, the place for the reply and the caller's wake. */
export class Call implements Envelope, From, Watcher, Timeout, Owned, Runnable {
  next: Envelope | undefined = undefined;
  readonly kind: typeof CALL | typeof SYSTEM;
  readonly name: string;
  readonly body: unknown;
  context: AsyncResource | undefined = undefined;
  readonly pid: Pid | undefined;
  readonly promise: Promise<unknown>;
  slot = -1;
  previousWatcher: Watcher | undefined = undefined;
  nextWatcher: Watcher | undefined = undefined;
  previousOwned: Owned | undefined = undefined;
  nextOwned: Owned | undefined = undefined;
  nextRunnable: Runnable | undefined = undefined;
  readonly timeout: number;
  private target: Endpoint | undefined;
  private resolve!: (value: unknown) => void;
  private reject!: (error: unknown) => void;
  private caller: Process | undefined = undefined;
  private answer: unknown = undefined;
  private unheed: (() => void) | undefined = undefined;

  constructor(
    kind: Call['kind'],
    name: string,
    body: unknown,
    target: Endpoint,
    from: Pid | undefined,
    timeout: number,
  ) {
    this.kind = kind;
    this.name = name;
    this.body = body;
    this.pid = from;
    this.target = target;
    // `Infinity` would make V8 keep every call's timeout in a box of its own.
    this.timeout = timeout === Infinity ? -1 : timeout;
    this.promise = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
  }

  get keepAlive(): boolean {
    return true;
  }

  get waiting(): boolean {
    return this.target !== undefined;
  }

  get process(): Process {
    return this.caller!;
  }

  send(): void {
    const target = this.target!;
    if (this.timeout >= 0) this.timers.addTimeout(this);
    try {
      if (!target.post(this)) this.refuse();
    } catch (error) {
      this.fail(error);
    }
  }

  carryContext(kernel: Kernel): void {
    if (kernel.carryContext) this.context = new AsyncResource('WhitebeamCall');
  }

  /** Makes the call one of the waits of `caller`. */
  tieTo(caller: Process): void {
    this.caller = caller;
    caller.own(this);
  }

  /** Ends the call early if `signal` aborts. */
  heed(signal: AbortSignal): void {
    const abort = (): void => {
      this.noteAbandoned();
      this.fail(signal.reason);
    };
    signal.addEventListener('abort', abort);
    this.unheed = () => signal.removeEventListener('abort', abort);
  }

  reply(value: unknown): void {
    const scheduler = this.target?.kernel.scheduler;
    if (scheduler === undefined) return;
    this.leaveTarget();
    if (this.caller === undefined) {
      scheduler.handOut();
      this.resolve(value);
    } else {
      // As with any wait, the caller wakes in a turn of its own, and not at all if it is killed before that.
      this.answer = value;
      this.caller.kernel.scheduler.enqueueRelayed(this);
    }
  }

  run(): void {
    const caller = this.caller!;
    if (!caller.alive) return;
    caller.disown(this);
    this.resolve(this.answer);
    this.answer = undefined;
    caller.wake();
  }

  /** Rejects the call. */
  fail(error: unknown): void {
    if (this.close()) this.reject(error);
  }

  down(reason: unknown): void {
    if (this.target === undefined) return;
    const code = reason === 'noproc' || reason === 'noconnection' ? reason : 'exited';
    const why = code === 'noconnection' ? 'its node cannot be reached' : `the process exited: ${summarize(reason)}`;
    const message = `${this.title} failed, as ${why}`;
    this.failInCaller(() => new WhitebeamError(code, message, { cause: reason }));
  }

  expire(): void {
    const queued = this.target instanceof Process ? `; ${this.target.queued} messages are in its mailbox` : '';
    const message = `${this.title} had no reply in ${this.timeout} ms${queued}`;
    this.noteAbandoned();
    this.failInCaller(() => new WhitebeamError('timeout', message));
  }

  refuse(): void {
    if (this.target !== undefined) this.fail(mailboxFull(this.target));
  }

  abandon(): void {
    this.noteAbandoned();
    this.close();
    interrupt(this.caller!, this.promise, this.reject);
  }

  [inspect.custom](): string {
    return `From(${this.pid?.toString() ?? ''})`;
  }

  private get title(): string {
    return `The call "${this.name}" to ${describe(this.target!.pid)}`;
  }

  private get timers(): TimerQueue {
    return this.target!.kernel.timers;
  }

  protected failInCaller(makeError: () => Error): void {
    if (this.close()) this.resolve(rejectionInCaller(makeError));
  }

  protected noteAbandoned(): void {
    if (this.target instanceof Process) this.target.more.abandonedCalls++;
  }

  protected close(): boolean {
    if (this.target === undefined) return false;
    this.leaveTarget();
    this.caller?.disown(this);
    return true;
  }

  private leaveTarget(): void {
    this.timers.remove(this);
    this.target!.unwatch(this);
    this.unheed?.();
    this.target = this.unheed = undefined;
  }
}

/** Passes the usual options without the general check, which costs as much as the call. `processOf` checks `self`. */
function isUsual(options: CallOptions): boolean {
  for (const key in options) if (key !== 'self' && key !== 'timeout') return false;
  if (typeof options !== 'object' || options === null || Array.isArray(options)) return false;
  const { self, timeout = 0 } = options;
  return (self === undefined || Boolean(self)) && typeof timeout === 'number' && timeout >= 0;
}

const callRules = { timeout: rules.duration, signal: rules.signal, self: rules.object };
