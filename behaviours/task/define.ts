import { endpointOf, type Pid } from '../../runtime/process/pid.js';
import { spawnBody } from '../../runtime/process/process-self.js';
import type { Self, SpawnOptions } from '../../runtime/process/self.js';
import { FunctionProgram } from '../../runtime/process/spawn.js';
import type { Awaitable } from '../../runtime/promises.js';
import { type ChildOptions, createDefinition, type Definition } from '../../runtime/serve/definition.js';
import type { Started } from '../../runtime/serve/handle.js';
import { defineDynamicSupervisor, type DynamicSupervisorHandle } from '../../runtime/supervisor/define.js';
import type { DynamicSupervisorSpec } from '../../runtime/supervisor/spec.js';
import { checkValue, rules } from '../../runtime/validate.js';
import { bodyOf, setOwner, type TaskHandle, TaskRef, type Work } from './handle.js';
import { map, mapSettled } from './map.js';

/**
 * Tasks, as in Elixir: processes that each work out one result.
 *
 *     const page = Task.async(self, (task) => fetch(url, { signal: task.signal }));
 *     const response = await page.await();
 */
export const Task = {
  /** Starts a task linked to `self`, so that the crash of either ends the other. It also ends when `self` does. */
  async<Value>(self: Self, work: Work<Value>, options?: SpawnOptions): Started<TaskHandle<Value>> {
    return own(self, handleOf(self.spawnLink(bodyOf(work), { label: 'task', ...options })));
  },

  /** Starts a task with no link, from anywhere. Its crash is only its outcome. */
  start<Value>(work: Work<Value>, options?: SpawnOptions): Started<TaskHandle<Value>> {
    return handleOf(spawnBody(undefined, bodyOf(work), { label: 'task', ...options }).pid);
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
      const body = bodyOf((self) => work(self, starter.argument as Argument));
      process.program = new FunctionProgram(process, body);
      starter.acknowledge();
    },
  });
}

/** A dynamic supervisor of tasks, which ends them when it stops. */
export interface TaskSupervisorHandle extends DynamicSupervisorHandle {
  /** Starts a supervised task that is tied to `self` as `Task.async` does it. */
  async<Value>(self: Self, work: Work<Value>, options?: ChildOptions): Promise<Started<TaskHandle<Value>>>;
  /** Starts a supervised task whose crash is only its outcome. */
  asyncNolink<Value>(work: Work<Value>, options?: ChildOptions): Promise<Started<TaskHandle<Value>>>;
}

/** Defines a supervisor of tasks. */
export function defineTaskSupervisor(spec: DynamicSupervisorSpec = {}): Definition<void, TaskSupervisorHandle> {
  return defineDynamicSupervisor({ name: 'tasks', ...spec }).extend((supervisor) => {
    const asyncNolink = async <Value>(work: Work<Value>, options?: ChildOptions) =>
      (await supervisor.startChild(defineTask(work).child(undefined, { label: 'task', ...options })))!;
    const async = <Value>(self: Self, work: Work<Value>, options?: ChildOptions) => {
      checkValue('A task', work, rules.function);
      // The task makes the link before it works, so that no crash can come first.
      const linked: Work<Value> = (task) => (task.link(self.pid), work(task));
      return self.wait(asyncNolink(linked, options).then((task) => own(self, task)));
    };
    return { async, asyncNolink };
  });
}

function handleOf<Value>(pid: Pid): Started<TaskHandle<Value>> {
  return new TaskRef<Value>(endpointOf(pid).kernel, pid) as Started<TaskRef<Value>>;
}

/** A link does not pass on a normal exit, and a result that no one can collect is wasted work. */
function own<Value>(owner: Self, task: Started<TaskHandle<Value>>): Started<TaskHandle<Value>> {
  const process = endpointOf(task.pid);
  const owning = endpointOf(owner.pid);
  const watcher = { down: () => queueMicrotask(() => process.signal(owning, 'shutdown', false)) };
  setOwner(task.pid, owner);
  owning.watch(watcher);
  process.watch({ down: () => owning.unwatch(watcher) });
  return task;
}
