import { takeOver } from '../distribution/transports/threads/boot.js';
import { main as node } from '../distribution/transports/threads/member.js';
import { moduleUrl } from '../distribution/transports/threads/thread.js';
import type { Body, Self } from '../process/self.js';
import type { CallOptions } from '../serve/call.js';
import { createDefinition, type Definition } from '../serve/definition.js';
import { type Handle, ServerRef } from '../serve/handle.js';
import { checkOptions, rules } from '../base/validate.js';
import { Front } from './front.js';
import { main as isolate } from './inner.js';

// Here, since a module that is to run on a thread imports this one, and a bundler keeps it.
takeOver({ isolate, node });

/** The options of `defineIsolate`. */
export interface IsolateOptions {
  /** What reports call these processes; the file's name by default. */
  name?: string;
  /** The export to run; `default` by default. */
  export?: string;
  /**
   * The most heap that it may use, in megabytes. Beyond it the process exits with `out_of_memory`. On a thread, one
   * large allocation past the limit can abort all of Node, so use `osProcess` where that must not happen.
   */
  maxHeapMb?: number;
  /** Runs it in an OS process of its own rather than on a thread, so that nothing it does can bring this Node down. */
  osProcess?: boolean;
}

/** The handle of an isolated process: `call` and `cast` as the code in the thread has them, if it does. */
export type IsolateHandle<Code> = Handle &
  (Code extends { named(address: never): infer H } ? Pick<H, keyof H & ('call' | 'cast')> : unknown);

type ArgumentOf<Code> =
  Code extends Definition<infer Argument, Handle>
    ? Argument
    : Code extends (self: Self<never>, ...rest: infer Rest) => unknown
      ? Rest[0]
      : unknown;

/** What an isolate is typed as when its module's type is not given. It names no type that a user's declarations cannot. */
type Untyped = Definition<
  unknown,
  Handle & {
    call(name: string, argument?: unknown, options?: CallOptions): Promise<unknown>;
    cast(name: string, argument?: unknown): void;
  }
>;

/**
 * Defines a process that runs on a worker thread of its own, where it can be killed even in a loop. The module exports
 * a definition, or an async function `(self, argument)`. It has one pid on both sides, and can be named, linked,
 * monitored, called and supervised as any other.
 *
 *     const Hasher = defineIsolate<typeof import('./hasher.js').default>(new URL('./hasher.js', import.meta.url));
 */
export function defineIsolate<Code extends object | Body = Untyped>(
  module: URL | string,
  options: IsolateOptions = {},
): Definition<ArgumentOf<Code>, IsolateHandle<Code>> {
  checkOptions('defineIsolate', options, {
    name: rules.text,
    export: rules.text,
    maxHeapMb: rules.count,
    osProcess: rules.boolean,
  });
  const url = moduleUrl('defineIsolate: the module', module);
  return createDefinition({
    kind: 'isolate',
    label: options.name ?? /([\w-]+)\.\w+$/.exec(url)?.[1] ?? 'isolate',
    callbacks: url,
    record: Front,
    handle: (kernel, address) => new ServerRef(kernel, address) as unknown as IsolateHandle<Code>,
    equip: (process, starter) => (process as Front).launch(url, options, starter),
  });
}
