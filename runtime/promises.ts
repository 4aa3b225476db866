/** A value, or a promise of it: what any callback may return. */
export type Awaitable<T> = T | PromiseLike<T>;

export function isThenable(value: unknown): value is PromiseLike<unknown> {
  return typeof value === 'object' && value !== null && typeof (value as PromiseLike<unknown>).then === 'function';
}

/** Passes a callback's result on, at once unless it is a promise, so that synchronous callbacks cost no tick. */
export function andThen<T, U = void>(result: Awaitable<T>, next: (value: T) => Awaitable<U>): Awaitable<U> {
  return isThenable(result) ? Promise.resolve(result).then(next) : next(result);
}

export function ignore(): void {}
