import { checkValue, rules } from '../../runtime/base/validate.js';
import { endpointOf } from '../../runtime/identity/pid.js';
import type { Self } from '../../runtime/process/self.js';
import type { ChildOptions, Definition } from '../../runtime/serve/definition.js';
import type { Started } from '../../runtime/serve/handle.js';
import { defineDynamicSupervisor, type DynamicSupervisorHandle } from '../../runtime/supervisor/define.js';
import type { DynamicSupervisorSpec } from '../../runtime/supervisor/spec.js';
import { own, taskDefinition } from './define.js';
import type { TaskHandle } from './handle.js';
import { contextIn, type Work } from './program.js';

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
    const asyncNolink = async <Value>(work: Work<Value>, options?: ChildOptions) => {
      checkValue('A task', work, rules.function);
      const context = supervisor.pid && contextIn(endpointOf(supervisor.pid).kernel);
      const spec = taskDefinition(work, context).child(undefined, { label: 'task', ...options });
      return (await supervisor.startChild(spec))!;
    };
    const async = <Value>(self: Self, work: Work<Value>, options?: ChildOptions) => {
      checkValue('A task', work, rules.function);
      // The task makes the link before it works, so that no crash can come first.
      const linked: Work<Value> = (task) => (task.link(self.pid), work(task));
      return self.wait(asyncNolink(linked, options).then((task) => own(self, task)));
    };
    return { async, asyncNolink };
  });
}
