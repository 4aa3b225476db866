import type { Awaitable } from '../../runtime/base/promises.js';
import { checkValue, rules } from '../../runtime/base/validate.js';
import { endpointOf } from '../../runtime/identity/pid.js';
import type { Process } from '../../runtime/lifecycle/process.js';
import { creatorIn, processOf } from '../../runtime/process/process-self.js';
import type { Self, SpawnOptions } from '../../runtime/process/self.js';
import { createDefinition, type Definition } from '../../runtime/serve/definition.js';
import type { Started } from '../../runtime/serve/handle.js';
import { type TaskHandle, TaskRef } from './handle.js';
import { map, mapSettled } from './map.js';
import { contextIn, equipTask, spawnTask, type Work } from './program.js';

/**
 * Tasks, as in Elixir: processes that each work out one result.
 *
 *     const page = Task.async(self, (task) => fetch(url, { signal: task.signal }));
 *     const response = await page.await();
 */
export const Task = {
  /** Starts a task linked to `self`, so that the crash of either ends the other. It also ends when `self` does. */
  async<Value>(self: Self, work: Work<Value>, options?: SpawnOptions): Started<TaskHandle<Value>> {
    return own(self, handleOf(spawnTask(processOf(self), work, options, true)));
  },

  /** Starts a task with no link, from anywhere. Its crash is only its outcome. */
  start<Value>(work: Work<Value>, options?: SpawnOptions): Started<TaskHandle<Value>> {
    return handleOf(spawnTask(creatorIn(options), work, options));
  },

  /** Runs `work` on each item in a task, a bounded number at a time, and yields the results. A failure is thrown. */
  map,
  /** As `map`, but yields each item with its outcome, and goes on after a failure. */
  mapSettled,
};

/** Defines a task that can be a supervisor's child. It is `temporary` unless its child spec says otherwise. */
export function defineTask<Value, Argument = void>(
  work: (self: Self, argument: Argument) => Awaitable<Value>,
): Definition<Argument, TaskHandle<Value>> {
  checkValue('defineTask: the work', work, rules.function);
  return createDefinition<Argument, TaskHandle<Value>>({
    kind: 'task',
    label: work.name || 'task',
    callbacks: work,
    supervision: { restart: 'temporary' },
    handle: (kernel, address) => new TaskRef(kernel, address),
    equip(process, starter) {
      equipTask(process, (self) => work(self, starter.argument as Argument), contextIn(process.kernel));
      starter.acknowledge();
    },
  });
}

export function handleOf<Value>(task: Process): Started<TaskHandle<Value>> {
  return new TaskRef<Value>(task.kernel, task.pid) as Started<TaskRef<Value>>;
}

/** A link does not pass on a normal exit, and a result that no one can collect is wasted work. */
export function own<Value>(self: Self, task: Started<TaskHandle<Value>>): Started<TaskHandle<Value>> {
  const process = endpointOf(task.pid) as Process;
  const owner = (process.more.owner = processOf(self));
  const watcher = { down: () => queueMicrotask(() => process.signal(owner, 'shutdown', false)) };
  owner.watch(watcher);
  process.watch({ down: () => owner.unwatch(watcher) });
  return task;
}
