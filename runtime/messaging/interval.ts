import { badArgument } from '../base/validate.js';
import { type Address, resolve } from '../identity/address.js';
import type { Endpoint, Watcher } from '../identity/endpoint.js';
import type { Kernel } from '../kernel/kernel.js';
import { summarize } from '../base/errors.js';
import { startTimer, type Timer, type TimerOptions } from '../time/timer.js';
import { envelope, NOTICE } from './envelope.js';

/** Sends a message at every multiple of `interval` from now, to the process that `to` means now, until that ends. */
export function sendRepeatedly(
  kernel: Kernel,
  interval: number,
  to: Address,
  message: unknown,
  options?: TimerOptions,
): Timer {
  if (!(typeof interval === 'number' && interval > 0 && interval < Infinity)) {
    throw badArgument('sendInterval: the interval', 'a positive number of milliseconds', interval);
  }
  const target = resolve(kernel, to);
  return target?.alive ? new Interval(target, interval, message, options?.keepAlive) : { cancel: () => false };
}

class Interval implements Timer, Watcher {
  previousWatcher: Watcher | undefined = undefined;
  nextWatcher: Watcher | undefined = undefined;
  readonly #target: Endpoint;
  #timer: Timer | undefined;

  constructor(target: Endpoint, interval: number, message: unknown, keepAlive: boolean | undefined) {
    const { kernel } = (this.#target = target);
    const start = kernel.clock.monotonic();
    const plan = (count: number): void => {
      // Each is counted from the start, so that lateness does not add up.
      const delay = Math.max(0, start + count * interval - kernel.clock.monotonic());
      this.#timer = startTimer(kernel, delay, () => (plan(count + 1), this.#send(message)), undefined, keepAlive);
    };
    plan(1);
    target.watch(this);
  }

  cancel(): number | false {
    this.#target.unwatch(this);
    return this.#timer!.cancel();
  }

  down(): void {
    this.#timer!.cancel();
  }

  #send(message: unknown): void {
    try {
      this.#target.post(envelope(NOTICE, message));
    } catch (error) {
      this.cancel();
      const text = `An interval could not send, and has ended: ${summarize(error)}`;
      this.#target.kernel.reporter.log('warn', () => [{ event: 'undelivered' }, text]);
    }
  }
}
