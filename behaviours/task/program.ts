import { AsyncResource } from 'node:async_hooks';
import type { Awaitable } from '../../runtime/base/promises.js';
import { checkValue, rules } from '../../runtime/base/validate.js';
import type { Kernel } from '../../runtime/kernel/kernel.js';
import type { Process } from '../../runtime/lifecycle/process.js';
import { createProcess, FunctionProgram, stillborn } from '../../runtime/lifecycle/spawn.js';
import { ProcessSelf } from '../../runtime/process/process-self.js';
import type { Self, SpawnOptions } from '../../runtime/process/self.js';
import { checkSpawn, kernelFor } from '../../runtime/process/spawn.js';

export type Work<Value> = (self: Self) => Awaitable<Value>;

/** Starts a task for `creator`, if that is known, and with a link to it if `linked`. */
export function spawnTask(
  creator: Process | undefined,
  work: Work<unknown>,
  options?: SpawnOptions,
  linked = false,
): Process {
  checkValue('A task', work, rules.function);
  checkSpawn(work, options);
  const kernel = kernelFor(options, creator);
  if (linked && !creator!.alive) return stillborn(kernel);
  return createTask(kernel, work, options, linked ? creator : undefined, creator, contextIn(kernel));
}

export function createTask(
  kernel: Kernel,
  work: Work<unknown>,
  options: SpawnOptions | undefined,
  parent: Process | undefined,
  creator: Process | undefined,
  context: AsyncResource | undefined,
): Process {
  return createProcess(kernel, options, parent, (task) => equipTask(task, work, context), creator);
}

export function equipTask(process: Process, work: Work<unknown>, context: AsyncResource | undefined): void {
  process.label ??= 'task';
  process.self ??= new ProcessSelf(process);
  process.program = new TaskProgram(process, work, context);
}

/** The caller's AsyncLocalStorage context, if the runtime carries it. */
export function contextIn(kernel: Kernel): AsyncResource | undefined {
  return kernel.carryContext ? new AsyncResource('WhitebeamTask') : undefined;
}

class TaskProgram extends FunctionProgram {
  protected override finish(value: unknown): void {
    if (this.process.alive) this.process.more.result = { value };
    super.finish(value);
  }
}
