import { checkOptions, checkValue, rules } from '../base/validate.js';
import { nameRule } from '../identity/names.js';
import type { Kernel } from '../kernel/kernel.js';
import { kernelOf, runtimeRule } from '../kernel/runtime.js';
import type { Process } from '../lifecycle/process.js';
import type { Body, SpawnOptions } from './self.js';

export const spawnRules = {
  name: nameRule,
  label: rules.text,
  trapExit: rules.boolean,
  mailbox: rules.object,
  runtime: runtimeRule,
};

export function checkSpawn(body: Body, options: SpawnOptions | undefined): void {
  checkValue('spawn: the body', body, rules.function);
  if (options !== undefined) checkOptions('spawn', options, spawnRules);
}

/** The kernel that the options choose, or else that of the process which is spawning. */
export function kernelFor(options: SpawnOptions | undefined, creator: Process | undefined): Kernel {
  return options?.runtime === undefined && creator !== undefined ? creator.kernel : kernelOf(options);
}
