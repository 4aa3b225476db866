import type { EventEmitter } from 'node:events';
import { Readable } from 'node:stream';
import { summarize } from '../base/errors.js';
import type { Kernel } from '../kernel/kernel.js';
import { ignore } from '../base/promises.js';
import { badArgument, checkOptions, checkValue, rules } from '../base/validate.js';
import { Bound } from '../messaging/bound.js';
import { envelope, INFO, NOTICE } from '../messaging/envelope.js';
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
    if (event === 'error') stopAbsorbing(source);
    source.on(event, listener);
    return () => source.off(event, listener);
  });
  return untilExit(self, () => {
    if (!process.alive && [events].flat().includes('error') && closes(source)) absorbErrors(process.kernel, source);
    for (const remove of listeners) remove();
  });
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
  // As notices, since the window is their bound.
  const post = (message: StreamMessage<Value>): void => {
    if (open) process.post({ ...envelope(NOTICE, message), taken });
  };
  const pump = async (): Promise<void> => {
    for (let next = await iterator.next(); open && !next.done; next = await iterator.next()) {
      post({ type: 'DATA', source, value: next.value });
      if (--credit === 0) await new Promise<void>((resolve) => (resume = resolve));
    }
  };
  if (process.alive) process.more.bound ??= new Bound({ limit: Infinity });
  const close = untilExit(self, () => {
    open = false;
    // A stream's iterator would act on `return` only once its pending read was over. A duplex may still be writing.
    if (source instanceof Readable) {
      absorbErrors(process.kernel, source);
      if (!source.readableEnded) source.destroy();
    }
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

/** An emitter throws an `error` event that no one listens to, so one that came after its listener's end would end Node. */
export function absorbErrors(kernel: Kernel, source: Emitter): void {
  if (absorbers.has(source)) return;
  const absorb = (error: unknown): void => {
    const message = `An error event came after the process that listened for it had finished: ${summarize(error)}`;
    const unheard = (source as Partial<EventEmitter>).listenerCount?.('error') === 1;
    if (unheard) kernel.reporter.log('info', () => [{ event: 'late_error', reason: summarize(error) }, message]);
  };
  absorbers.set(source, absorb);
  source.on('error', absorb);
}

/** Undoes {@link absorbErrors}, for an emitter that has a process to listen to it again. */
export function stopAbsorbing(source: Emitter): void {
  const absorb = absorbers.get(source);
  if (absorb !== undefined) source.off('error', absorb);
  absorbers.delete(source);
}

const absorbers = new WeakMap<Emitter, (error: unknown) => void>();

/** A socket, a stream, a client or a child can fail as it is being closed. A bare emitter is left as it was found. */
function closes(source: Emitter): boolean {
  return ['destroy', 'close', 'end', 'kill', 'terminate', 'disconnect'].some((method) => method in source);
}

function untilExit(self: Self, release: () => void): () => void {
  const withdraw = self.defer(release);
  return () => {
    withdraw();
    release();
  };
}
