import { checkOptions, checkValue, type InRuntime, rules, type Self } from '../../index.js';
import { use } from './application.js';

/** Whether the run-queue flag is up. It reads a field. */
export function isOverloaded(options?: InRuntime): boolean {
  return use(options).overloaded;
}

/** Whether the memory flag is up. It reads a field. */
export function isHighMem(options?: InRuntime): boolean {
  return use(options).highMem;
}

/**
 * Whether there is room for a piece of work, which then counts as taken. HTTP admission is built on this; use it for
 * connections, messages and the like, just before the work. The lowest priority is refused first, and `Infinity` never.
 */
export function admit(priority = 0, options?: InRuntime): boolean {
  checkPriority('admit', priority);
  return use(options).gate.admit(priority);
}

/** @internal */
export function checkPriority(caller: string, priority: number): void {
  if (!priorityRule.test(priority)) checkValue(`${caller}: the priority`, priority, priorityRule);
}

/** What can end a wait in {@link maydelay} early. */
export interface DelayOptions extends InRuntime {
  /** Makes it a wait of this process, in its runtime, so that it ends with the process. */
  self?: Self;
  /** Rejects the wait with the signal's reason. */
  signal?: AbortSignal;
}

/**
 * Waits while the run-queue flag is up. Gives `false` if there was no delay, `'ok'` once the flag has fallen and it
 * is this caller's turn, and `'timeout'` if the flag is still up after `timeout`.
 */
export function maydelay(timeout = Infinity, options: DelayOptions = {}): Promise<false | 'ok' | 'timeout'> {
  const outcome = delay(timeout, options);
  return typeof options?.self?.wait === 'function' ? options.self.wait(outcome) : outcome;
}

async function delay(timeout: number, options: DelayOptions): Promise<false | 'ok' | 'timeout'> {
  checkValue('maydelay: the timeout', timeout, rules.duration);
  checkOptions('maydelay', options, delayRules);
  options.signal?.throwIfAborted();
  const { overloaded, waiters } = use(options.self ?? options);
  if (!overloaded) return false;
  const signals = [options.signal, options.self?.signal].filter((signal) => signal !== undefined);
  const releases: (() => void)[] = [];
  try {
    return await new Promise((resolve, reject) => {
      releases.push(waiters.add(timeout, resolve));
      for (const signal of signals) {
        const abort = (): void => reject(signal.reason);
        if (signal.aborted) abort();
        signal.addEventListener('abort', abort);
        releases.push(() => signal.removeEventListener('abort', abort));
      }
    });
  } finally {
    for (const release of releases) release();
  }
}

const delayRules = { self: rules.object, signal: rules.signal, runtime: rules.object };
const priorityRule = { expected: 'a number, 0 or more', test: rules.duration.test };
