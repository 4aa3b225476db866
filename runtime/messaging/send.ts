import { setTimeout as pause } from 'node:timers/promises';
import { summarize, WhitebeamError } from '../base/errors.js';
import type { Kernel } from '../kernel/kernel.js';
import { OneShot, type Timer, type TimerOptions } from '../time/timer.js';
import { checkValue, rules } from '../base/validate.js';
import { type Address, describe, isFixed, resolve, resolveLocal, resolveOrThrow } from '../identity/address.js';
import { type Applicant, mailboxFull } from './bound.js';
import { type Endpoint, isLocal, type Watcher } from '../identity/endpoint.js';
import { envelope, INFO, NOTICE } from './envelope.js';

export function sendNow(kernel: Kernel, to: Address, message: unknown): void {
  const target = resolveOrThrow(kernel, to);
  if (!target.post(envelope(INFO, message))) throw mailboxFull(target);
}

export function sendLater(kernel: Kernel, delay: number, to: Address, message: unknown, options?: TimerOptions): Timer {
  checkValue('sendAfter: the delay', delay, rules.duration);
  const receiver = resolveLocal(kernel, to);
  const owner = isFixed(to) ? receiver : undefined;
  const timer = new MessageTimer(owner?.kernel ?? kernel, to, message, options?.keepAlive ?? true);
  return timer.start(delay, owner);
}

class MessageTimer extends OneShot {
  #to: Address | undefined;
  #message: unknown;

  constructor(kernel: Kernel, to: Address, message: unknown, keepAlive: boolean) {
    super(kernel, keepAlive);
    this.#to = to;
    this.#message = message;
  }

  protected fire(kernel: Kernel): void {
    try {
      resolve(kernel, this.#to!)?.post(envelope(NOTICE, this.#message));
    } catch (error) {
      kernel.reporter.log('warn', () => [{ event: 'undelivered' }, `A timer could not send: ${summarize(error)}`]);
    }
  }

  protected forget(): void {
    this.#to = this.#message = undefined;
  }
}

/** Sends when the mailbox has room. It rejects, with the message unsent, if the receiver ends or `signal` aborts. */
export function sendWithRoom(kernel: Kernel, to: Address, message: unknown, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const target = resolveOrThrow(kernel, to);
    if (!isLocal(target)) return resolve(sendOverWire(target, message, signal));
    const bound = target.bound;
    const applicant: Applicant & Watcher = {
      admit() {
        withdraw();
        if (target.post(envelope(INFO, message))) resolve();
        else reject(mailboxFull(target));
      },
      down(reason) {
        withdraw();
        reject(new WhitebeamError('noproc', `${describe(to)} ended before it had room`, { cause: reason }));
      },
    };
    const abort = (): void => {
      withdraw();
      reject(signal!.reason as Error);
    };
    const withdraw = (): void => {
      if (bound === undefined) return;
      bound.applicants.delete(applicant);
      target.unwatch(applicant);
      signal?.removeEventListener('abort', abort);
    };
    if (!target.alive) return applicant.down('noproc');
    if (bound === undefined || (bound.applicants.size === 0 && target.queued < bound.limit)) {
      return applicant.admit();
    }
    bound.applicants.add(applicant);
    target.watch(applicant);
    signal?.addEventListener('abort', abort);
  });
}

/** What can be full here is the connection's buffer, which drains in real time whatever the runtime's clock. */
async function sendOverWire(target: Endpoint, message: unknown, signal: AbortSignal | undefined): Promise<void> {
  while (!target.post(envelope(INFO, message))) {
    await pause(5);
    signal?.throwIfAborted();
  }
}
