/** A value, or a promise of it: what any callback may return. */
export type Awaitable<T> = T | PromiseLike<T>;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function';
}

/** Passes a callback's result on, at once unless it is a promise, so that synchronous callbacks cost no tick. */
export function andThen<T, U = void>(result: Awaitable<T>, next: (value: T) => Awaitable<U>): Awaitable<U> {
  return isThenable(result) ? Promise.resolve(result).then(next) : next(result);
}

/**
 * A promise that rejects with `makeError()`, for resolving another with. The error is made two ticks later, when that
 * other promise has come to follow this one. V8 then gives it a stack of the async functions that are awaiting it, so
 * a timeout leads to its caller although nothing was recorded when the wait began.
 */
export async function rejectionInCaller(makeError: () => Error): Promise<never> {
  await Promise.resolve();
  await Promise.resolve();
  throw makeError();
}

export function ignore(): void {}
