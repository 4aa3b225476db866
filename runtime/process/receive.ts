import { WhitebeamError } from '../base/errors.js';
import type { Process, Receiving } from '../lifecycle/process.js';
import { interrupt, waitOfTheDead } from '../lifecycle/wait.js';
import { type Envelope, INFO, isPlain, opened } from '../messaging/envelope.js';
import { TIMEOUT } from '../messaging/messages.js';
import type { Timeout } from '../time/timer-queue.js';
import type { ReceiveOptions } from './self.js';

type Match = (message: unknown) => boolean;

/**
 * Waits for the first message that `match` accepts, or for `after` milliseconds. While it is the process's turn, a
 * message that is already there is taken at once. With `iterating`, it comes as an iterator's result.
 */
export function receive(
  process: Process,
  match: Match | undefined,
  after: number,
  iterating = false,
): Promise<unknown> {
  if (!process.alive) return waitOfTheDead(process);
  if (process.receiver !== undefined) throw alreadyReceiving(process);
  process.passed = undefined;
  if (process.first === undefined || !process.kernel.scheduler.mayReceive(process)) {
    return new Receiver(process, match, after, iterating, process.first !== undefined).promise;
  }
  try {
    const item = take(process, match);
    if (item !== undefined) return Promise.resolve(accept(process, item, iterating));
  } catch (error) {
    if (process.alive) return Promise.reject(error as Error);
  }
  // `match` may have ended the process.
  return process.alive ? new Receiver(process, match, after, iterating, false).promise : waitOfTheDead(process);
}

/** The messages of a process, for `for await`. */
export class Messages implements AsyncIterator<unknown> {
  readonly #process: Process;

  constructor(process: Process) {
    this.#process = process;
  }

  next(): Promise<IteratorResult<unknown>> {
    return receive(this.#process, undefined, Infinity, true) as Promise<IteratorResult<unknown>>;
  }
}

/** Passes the usual options without the general check, which costs as much as the receive. */
export function isOnlyAfter(options: ReceiveOptions): boolean {
  for (const key in options) if (key !== 'after') return false;
  return typeof options?.after === 'number' && options.after >= 0;
}

/** A receive that has to wait. It gets the first look at each message. */
class Receiver implements Receiving, Timeout {
  readonly promise: Promise<unknown>;
  slot = -1;
  /** 0 once the time has lapsed. */
  timeout: number;
  private readonly process: Process;
  private readonly match: Match | undefined;
  private readonly iterating: boolean;
  private resolve!: (value: unknown) => void;
  private reject!: (error: unknown) => void;

  constructor(process: Process, match: Match | undefined, after: number, iterating: boolean, unread: boolean) {
    this.process = process;
    this.match = match;
    this.iterating = iterating;
    this.timeout = after === Infinity ? NEVER : after;
    this.promise = new Promise((resolve, reject) => {
      this.resolve = resolve;
      this.reject = reject;
    });
    process.receiver = this;
    if (this.timeout > 0) process.kernel.timers.addTimeout(this);
    if (unread || after === 0) process.schedule();
  }

  get keepAlive(): boolean {
    return true;
  }

  poll(): void {
    const process = this.process;
    try {
      const item = take(process, this.match);
      if (item === undefined && this.timeout !== 0) return;
      if (this.close()) this.resolve(accept(process, item, this.iterating));
    } catch (error) {
      if (this.close()) this.reject(error);
    }
  }

  expire(): void {
    this.timeout = 0;
    this.process.schedule();
  }

  abandon(): void {
    this.process.kernel.timers.remove(this);
    interrupt(this.process, this.promise, this.reject);
  }

  private close(): boolean {
    const process = this.process;
    if (this.slot !== -1) process.kernel.timers.remove(this);
    process.receiver = undefined;
    return process.alive;
  }
}

/** Stands for `Infinity`, which would make V8 keep every receiver's timeout in a box of its own. */
const NEVER = -1;

function take(process: Process, match: Match | undefined): Envelope | undefined {
  if (match === undefined && process.first?.kind === INFO) return process.takeAfter(undefined);
  return process.search(process.program?.serves === true ? isPlainMatch : isMatch, match);
}

function isMatch(item: Envelope, match: Match | undefined): boolean {
  return match === undefined || match(opened(item));
}

function isPlainMatch(item: Envelope, match: Match | undefined): boolean {
  return isPlain(item) && isMatch(item, match);
}

/** Begins the step that follows a receive, and gives what the receive resolves with. */
function accept(process: Process, item: Envelope | undefined, iterating: boolean): unknown {
  process.passed = undefined;
  process.wake(item);
  if (item === undefined) return TIMEOUT;
  process.took(item);
  return iterating ? { value: opened(item), done: false } : opened(item);
}

function alreadyReceiving(process: Process): Error {
  const advice = 'To give up after a time, pass { after } instead of racing it against a timer';
  return new WhitebeamError('badarg', `${process.toString()} is already waiting in a receive. ${advice}`);
}
