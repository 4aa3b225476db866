/** A value, or a promise of it: what any callback may return. */
export type Awaitable<T> = T | PromiseLike<T>;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function';
}

/** Passes a callback's result on, at once unless it is a promise, so that synchronous callbacks cost no tick. */
export function andThen<T, U = void>(result: Awaitable<T>, next: (value: T) => Awaitable<U>): Awaitable<U> {
  return isThenable(result) ? Promise.resolve(result).then(next) : next(result);
}

/** Runs `work` and passes on how it ended, as `then` does, but at once unless it gives a promise. */
export function settled<T, U>(
  work: () => Awaitable<T>,
  onValue: (value: T) => Awaitable<U>,
  onError: (error: unknown) => Awaitable<U>,
): Awaitable<U> {
  let result: Awaitable<T>;
  try {
    result = work();
  } catch (error) {
    return onError(error);
  }
  return isThenable(result) ? Promise.resolve(result).then(onValue, onError) : onValue(result);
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

/** Turns a throw into a rejection, without the second promise that an async function would make. */
export function attempt<T>(begin: () => Promise<T>): Promise<T> {
  try {
    return begin();
  } catch (error) {
    return Promise.reject(error as Error);
  }
}

export function ignore(): void {}
