import type { Kernel } from '../kernel.js';
import { isThenable } from '../promises.js';
import { nameRule, registerName } from '../registry/names.js';
import { channels } from '../report/channels.js';
import { kernelOf, runtimeRule } from '../runtime.js';
import { rules } from '../validate.js';
import { Bound } from './bound.js';
import { fail, terminate } from './exit.js';
import { Process, type Program } from './process.js';
import type { Body, SpawnOptions } from './self.js';

/**
 * Makes a process and queues its first turn. `equip` gives it its `self` and program. A wrong option or a name clash
 * throws before anything can see the process.
 */
export function createProcess(
  inherited: Kernel | undefined,
  options: SpawnOptions | undefined,
  parent: Process | undefined,
  equip: (process: Process) => void,
  Kind: typeof Process = Process,
): Process {
  const kernel = options?.runtime === undefined && inherited !== undefined ? inherited : kernelOf(options);
  const process = new Kind(kernel);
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
  process.alive = false;
  process.reason = 'noproc';
  return process;
}

/** Runs a function as a process. */
export class FunctionProgram implements Program {
  readonly #process: Process;
  #body: Body | undefined;

  constructor(process: Process, body: Body) {
    this.#process = process;
    this.#body = body;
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
    const process = this.#process;
    const body = this.#body;
    if (body === undefined) return;
    this.#body = undefined;
    try {
      const result = body(process.self!);
      if (!isThenable(result)) return terminate(process, 'normal');
      result.then(
        () => terminate(process, 'normal'),
        (error) => fail(process, error),
      );
    } catch (error) {
      fail(process, error);
    }
  }
}

export const spawnRules = {
  name: nameRule,
  label: rules.text,
  trapExit: rules.boolean,
  mailbox: rules.object,
  runtime: runtimeRule,
};

function applyOptions(process: Process, options: SpawnOptions): void {
  process.label = options.label;
  process.trapExit = options.trapExit ?? false;
  if (options.mailbox !== undefined) process.bound = new Bound(options.mailbox);
  // Last, since nothing would free the name if a later option were refused.
  if (options.name !== undefined) registerName(process, options.name, 'already_started');
}
