import type { AsyncResource } from 'node:async_hooks';
import { attempt } from '../../runtime/base/promises.js';
import { checkValue, rules } from '../../runtime/base/validate.js';
import { endpointOf } from '../../runtime/identity/pid.js';
import { processOf } from '../../runtime/process/process-self.js';
import type { Self, SpawnOptions } from '../../runtime/process/self.js';
import type { ChildSpec } from '../../runtime/serve/child-spec.js';
import { type ChildOptions, childSpec, type Definition } from '../../runtime/serve/definition.js';
import type { Started } from '../../runtime/serve/handle.js';
import { defineDynamicSupervisor, type DynamicSupervisorHandle } from '../../runtime/supervisor/define.js';
import type { DynamicSupervisorSpec } from '../../runtime/supervisor/spec.js';
import { handleOf, own } from './define.js';
import type { TaskHandle, TaskOutcome } from './handle.js';
import { type MapOptions, type Mapper, outcomes, type Source, values } from './map.js';
import { contextIn, createTask, type Work } from './program.js';

/** A dynamic supervisor of tasks, which ends them when it stops. */
export interface TaskSupervisorHandle extends DynamicSupervisorHandle {
  /** Starts a supervised task that is tied to `self` as `Task.async` does it. */
  async<Value>(self: Self, work: Work<Value>, options?: ChildOptions): Promise<Started<TaskHandle<Value>>>;
  /** Starts a supervised task whose crash is only its outcome. */
  asyncNolink<Value>(work: Work<Value>, options?: ChildOptions): Promise<Started<TaskHandle<Value>>>;
  /**
   * Runs `work` on each item in a supervised task, a bounded number at a time, and yields each item with its outcome.
   * A crash spoils only its own item. If the supervisor refuses a task or is gone, the loop throws.
   */
  mapSettled<Item, Value>(
    source: Source<Item>,
    work: Mapper<Item, Value>,
    options?: MapOptions,
  ): AsyncGenerator<TaskOutcome<Value> & { item: Item }, void>;
  /** As `mapSettled`, but yields the results themselves, and throws the reason as soon as any task fails. */
  map<Item, Value>(source: Source<Item>, work: Mapper<Item, Value>, options?: MapOptions): AsyncGenerator<Value, void>;
}

/** Defines a supervisor of tasks. */
export function defineTaskSupervisor(spec: DynamicSupervisorSpec = {}): Definition<void, TaskSupervisorHandle> {
  return defineDynamicSupervisor({ name: 'tasks', ...spec }).extend((supervisor) => {
    const asyncNolink = <Value>(work: Work<Value>, options?: ChildOptions) =>
      attempt(() => {
        const context = supervisor.pid && contextIn(endpointOf(supervisor.pid).kernel);
        return supervisor.startChild(taskSpec(work, options, context)) as Promise<Started<TaskHandle<Value>>>;
      });
    const async = <Value>(self: Self, work: Work<Value>, options?: ChildOptions) => {
      checkValue('A task', work, rules.function);
      // The task makes the link before it works, so that no crash can come first.
      const linked: Work<Value> = (task) => (task.link(self.pid), work(task));
      return self.wait(asyncNolink(linked, options).then((task) => own(self, task)));
    };
    const mapSettled: TaskSupervisorHandle['mapSettled'] = (source, work, options = {}) =>
      outcomes(source, work, options, false, asyncNolink);
    const map: TaskSupervisorHandle['map'] = (source, work, options = {}) =>
      values(outcomes(source, work, options, true, asyncNolink));
    return { async, asyncNolink, map, mapSettled };
  });
}

/** A task has no `init` to wait for, so its supervisor starts it in one step. */
function taskSpec(work: Work<unknown>, options: ChildOptions | undefined, context?: AsyncResource): ChildSpec {
  checkValue('A task', work, rules.function);
  const start = (supervisor: Self, how?: SpawnOptions) => {
    const parent = processOf(supervisor);
    return handleOf(createTask(parent.kernel, work, how, parent, parent, context));
  };
  if (options === undefined) return { restart: 'temporary', label: 'task', start };
  return childSpec({ label: 'task', ...options }, { restart: 'temporary' }, start);
}
