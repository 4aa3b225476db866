import type { AsyncResource } from 'node:async_hooks';
import { isThenable } from '../base/promises.js';
import { registerName } from '../identity/names.js';
import type { Kernel } from '../kernel/kernel.js';
import { Bound } from '../messaging/bound.js';
import type { Body, SpawnOptions } from '../process/self.js';
import { channels } from '../report/channels.js';
import { runAs, running } from '../scheduler/running.js';
import { fail, terminate } from './exit.js';
import { CLEANED_UP } from './phase.js';
import { Process, type Program } from './process.js';

/**
 * Makes a process and queues its first turn. `equip` gives it its `self` and program. A wrong option or a name clash
 * throws before anything can see the process. It joins the application of its `creator`.
 */
export function createProcess(
  kernel: Kernel,
  options: SpawnOptions | undefined,
  parent: Process | undefined,
  equip: (process: Process) => void,
  creator: Process | undefined = parent ?? running.process,
  Kind: typeof Process = Process,
): Process {
  const process = new Kind(kernel);
  if (creator?.kernel === kernel) process.application = creator.application;
  if (options !== undefined) applyOptions(process, options);
  process.parent = parent;
  equip(process);
  kernel.add(process);
  if (parent !== undefined) {
    process.link(parent);
    parent.link(process);
  }
  process.schedule();
  if (channels.spawn.hasSubscribers) {
    const label = process.name ?? process.label;
    channels.spawn.publish({ runtime: kernel.runtime, pid: process.pid, label, parent: parent?.pid });
  }
  return process;
}

/** A process that never ran: what a dead process gets when it spawns, and the sender of signals from outside. */
export function stillborn(kernel: Kernel): Process {
  const process = new Process(kernel);
  process.phase = CLEANED_UP;
  process.reason = 'noproc';
  return process;
}

/** Runs a function as a process, in an AsyncLocalStorage `context` if it is given one. */
export class FunctionProgram implements Program {
  protected readonly process: Process;
  private body: Body | undefined;
  private readonly context: AsyncResource | undefined;

  constructor(process: Process, body: Body, context?: AsyncResource) {
    this.process = process;
    this.body = body;
    this.context = context;
  }

  get kind(): string {
    return 'process';
  }

  get serves(): boolean {
    return false;
  }

  get listening(): boolean {
    return false;
  }

  step(): void {
    const { process, body, context } = this;
    if (body === undefined) return;
    this.body = undefined;
    process.steps++;
    if (context === undefined) this.begin(body);
    else context.runInAsyncScope(() => runAs(process, () => this.begin(body)));
  }

  /** What becomes of the value that the function returns. */
  protected finish(_value: unknown): void {
    terminate(this.process, 'normal');
  }

  private begin(body: Body): void {
    const process = this.process;
    try {
      const result = body(process.self!);
      if (!isThenable(result)) return this.finish(result);
      Promise.resolve(result).then(
        (value) => this.finish(value),
        (error) => fail(process, error),
      );
    } catch (error) {
      fail(process, error);
    }
  }
}

function applyOptions(process: Process, options: SpawnOptions): void {
  process.label = options.label;
  process.trapExit = options.trapExit ?? false;
  if (options.mailbox !== undefined) process.more.bound = new Bound(options.mailbox);
  // Last, since nothing would free the name if a later option were refused.
  if (options.name !== undefined) registerName(process, options.name, 'already_started');
}
