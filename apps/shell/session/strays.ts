import { AsyncLocalStorage } from 'node:async_hooks';
import { promiseHooks } from 'node:v8';
import type { Runtime } from '../../../index.js';
import { showBriefly, SOURCE_NAME } from './show.js';

type Report = (error: unknown) => void;

/**
 * Keeps the uncaught errors of code typed into a shell from ending Node. The program's own go their usual way.
 *
 * While the shell is open its work is followed through async hooks. Those slow every promise, so they end with it;
 * what it left behind is then known by its promises, its timers, or its frames in a stack.
 */
export class Strays {
  readonly #report: Report;
  readonly #context = new AsyncLocalStorage<true>();
  readonly #stopMarking: () => void;

  constructor(report: Report, runtime: Runtime) {
    this.#report = report;
    this.#stopMarking = promiseHooks.onInit((promise) => {
      if (this.#context.getStore()) promises.set(promise, report);
    }) as () => void;
    if (latest === undefined) Strays.#intercept();
    latest = { runtime };
    open.add(this);
  }

  run<T>(code: () => T): T {
    return this.#context.run(true, code);
  }

  /** `setTimeout` and its like, with callbacks that cannot throw. */
  timers(): Record<string, unknown> {
    const guard = (callback: unknown): unknown =>
      typeof callback !== 'function'
        ? callback
        : function (this: unknown, ...args: unknown[]) {
            new Promise((resolve) => resolve(callback.apply(this, args))).catch(report);
          };
    const report = this.#report;
    const guarded = (start: (...args: never[]) => unknown): unknown =>
      new Proxy(start, { apply: (_, __, [first, ...rest]: never[]) => start(guard(first) as never, ...rest) });
    const starters = Object.entries({ setTimeout, setInterval, setImmediate, queueMicrotask });
    return Object.fromEntries(starters.map(([name, start]) => [name, guarded(start)]));
  }

  close(): void {
    open.delete(this);
    this.#stopMarking();
    this.#context.disable();
  }

  /** Wraps `emit`, since a listener would make Node think every error handled, and the program's own would still run. */
  static #intercept(): void {
    const emit = process.emit.bind(process) as (event: unknown, ...rest: unknown[]) => boolean;
    process.emit = ((event: unknown, ...rest: unknown[]): boolean => {
      const [error, promise] = rest;
      const report = (event === 'uncaughtException' || event === 'unhandledRejection') && Strays.#blame(error, promise);
      if (!report) return emit(event, ...rest);
      report(error);
      return true;
    }) as typeof process.emit;
  }

  static #blame(error: unknown, promise: unknown): Report | undefined {
    const current = [...open].find((strays) => strays.#context.getStore());
    if (current !== undefined) return current.#report;
    const isTyped = error instanceof Error && String(error.stack).includes(`${SOURCE_NAME}:`);
    return promises.get(promise as object) ?? (isTyped ? () => logStray(latest!.runtime, error) : undefined);
  }
}

/** Reports the error of a shell that is no longer there to be told. */
export function logStray(runtime: Runtime, error: unknown): void {
  const reason = error instanceof Error ? (error.stack ?? error.message) : showBriefly(error);
  runtime.logger.error({ event: 'shell_error', reason }, `Code from a shell failed: ${reason}`);
}

const open = new Set<Strays>();
const promises = new WeakMap<object, Report>();
let latest: { runtime: Runtime } | undefined;
