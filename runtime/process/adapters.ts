import { Readable } from 'node:stream';
import { ignore } from '../promises.js';
import { badArgument, checkOptions, checkValue, rules } from '../validate.js';
import { Bound } from './bound.js';
import { envelope, INFO, SIGNAL } from './envelope.js';
import { processOf } from './process-self.js';
import type { Self } from './self.js';

/** What {@link subscribe} needs of an EventEmitter. */
export interface Emitter {
  on(event: string, listener: (...args: unknown[]) => void): unknown;
  off(event: string, listener: (...args: unknown[]) => void): unknown;
}

/** An emitter's event, as a message. */
export interface EmitterMessage {
  readonly type: 'EVENT';
  readonly source: Emitter;
  readonly event: string;
  readonly args: unknown[];
}

/** A value from a stream or an async iterable, its end, or its failure, as a message. */
export type StreamMessage<Value> =
  | { readonly type: 'DATA'; readonly source: AsyncIterable<Value>; readonly value: Value }
  | { readonly type: 'END'; readonly source: AsyncIterable<Value> }
  | { readonly type: 'ERROR'; readonly source: AsyncIterable<Value>; readonly error: unknown };

/**
 * Turns events into messages for `self`, until it ends or the function that this returns is called. An emitter cannot
 * be made to wait, so an event that a full mailbox refuses is lost, and counted in the process's `dropped`.
 */
export function subscribe(self: Self, source: Emitter, events: string | readonly string[]): () => void {
  const process = processOf(self);
  checkValue('subscribe: the method `on` of the emitter', (source as { on?: unknown } | null)?.on, rules.function);
  const listeners = [events].flat().map((event) => {
    const listener = (...args: unknown[]): void => {
      const message: EmitterMessage = { type: 'EVENT', source, event, args };
      if (!process.post(envelope(INFO, message))) process.bound!.dropped++;
    };
    source.on(event, listener);
    return () => source.off(event, listener);
  });
  return untilExit(self, () => listeners.forEach((remove) => remove()));
}

/**
 * Turns a Readable or any async iterable into messages for `self`, reading only while fewer than `window` (16) of them
 * wait in its mailbox. None is ever dropped. The source is destroyed when `self` ends or the result is called.
 */
export function consume<Value>(
  self: Self,
  source: AsyncIterable<Value>,
  options: { window?: number } = {},
): () => void {
  checkOptions('consume', options, { window: rules.limit });
  if (typeof source?.[Symbol.asyncIterator] !== 'function') {
    throw badArgument('consume: the source', 'a Readable or an async iterable', source);
  }
  const process = processOf(self);
  const iterator = source[Symbol.asyncIterator]();
  let credit = options.window ?? 16;
  let resume = ignore;
  let open = true;
  const taken = (): void => (credit++, resume());
  // As signals, since the window is their bound.
  const post = (message: StreamMessage<Value>): void => {
    if (open) process.post({ ...envelope(SIGNAL, message), taken });
  };
  const pump = async (): Promise<void> => {
    for (let next = await iterator.next(); open && !next.done; next = await iterator.next()) {
      post({ type: 'DATA', source, value: next.value });
      if (--credit === 0) await new Promise<void>((resolve) => (resume = resolve));
    }
  };
  if (process.alive) process.bound ??= new Bound({ limit: Infinity });
  const close = untilExit(self, () => {
    open = false;
    // A stream's iterator would act on `return` only once its pending read was over. A duplex may still be writing.
    if (source instanceof Readable && !source.readableEnded) source.destroy();
    Promise.resolve(iterator.return?.()).catch(ignore);
  });
  void pump()
    .then(
      () => post({ type: 'END', source }),
      (error: unknown) => post({ type: 'ERROR', source, error }),
    )
    .then(close);
  return close;
}

function untilExit(self: Self, release: () => void): () => void {
  const withdraw = self.defer(release);
  return () => {
    withdraw();
    release();
  };
}
