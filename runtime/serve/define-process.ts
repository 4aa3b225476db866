import { FunctionProgram } from '../lifecycle/spawn.js';
import type { Self } from '../process/self.js';
import type { Awaitable } from '../base/promises.js';
import { checkOptions, rules } from '../base/validate.js';
import { createDefinition, type Definition } from './definition.js';
import { BaseHandle, type Handle } from './handle.js';
import { IGNORE } from '../lifecycle/start.js';

/** A plain process whose start waits for a set-up step. */
export interface ProcessCallbacks<Argument, State, M> {
  /** What reports call these processes. */
  name?: string;
  /** Runs before the start returns. A throw fails the start. */
  init: (argument: Argument, self: Self<M>) => Awaitable<State | typeof IGNORE>;
  /** The rest of the process's life. */
  run: (self: Self<M>, state: State) => unknown;
}

/**
 * Makes an async function something that can be started and supervised.
 *
 *     const Poller = defineProcess(async (self, url: string) => {
 *       for (;;) await self.sleep(await poll(url, self.signal));
 *     });
 */
export function defineProcess<Argument = void, M = unknown>(
  run: (self: Self<M>, argument: Argument) => unknown,
): Definition<Argument, Handle<M>>;
export function defineProcess<Argument = void, State = unknown, M = unknown>(
  callbacks: ProcessCallbacks<Argument, State, M>,
): Definition<Argument, Handle<M>>;
export function defineProcess(given: Callbacks | Callbacks['run']): Definition<unknown, Handle> {
  const callbacks = typeof given === 'function' ? { name: given.name || undefined, run: given } : given;
  checkOptions('defineProcess', callbacks, { name: rules.text, init: rules.function, run: rules.function }, ['run']);
  const { name, init, run } = callbacks as Partial<Callbacks> & Pick<Callbacks, 'run'>;
  return createDefinition({
    kind: 'process',
    label: name,
    callbacks,
    handle: (kernel, address) => new BaseHandle(kernel, address),
    equip(process, starter) {
      process.program = new FunctionProgram(process, async (self) => {
        const state = init === undefined ? starter.argument : await self.wait(init(starter.argument, self));
        if (state === IGNORE) return starter.decline();
        starter.acknowledge();
        return run(self, state);
      });
    },
  });
}

type Callbacks = ProcessCallbacks<unknown, unknown, unknown>;
