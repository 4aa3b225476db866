import { WhitebeamError } from '../base/errors.js';
import { isThenable } from '../base/promises.js';
import { reportLateError } from '../report/crash.js';
import type { Kernel } from '../kernel/kernel.js';
import { describe, isVia, type Name } from './address.js';
import type { Pid } from './pid.js';
import type { Process } from '../lifecycle/process.js';
import { checkValue, type Rule, rules } from '../base/validate.js';

/** A name clash. `holder` is the process that has the name. */
export class NameTakenError extends WhitebeamError<'already_started' | 'badarg'> {
  readonly holder: Pid;

  /** @internal */
  constructor(code: 'already_started' | 'badarg', name: string, holder: Pid) {
    super(code, `The name ${name} is already held by ${holder.toString()}`);
    this.holder = holder;
  }
}

/** Names a process. A clash is `already_started` for a start and `badarg` otherwise, as in OTP. */
export function registerName(process: Process, name: Name, clash: 'already_started' | 'badarg'): void {
  checkValue('The name', name, nameRule);
  const holder = holderOf(process.kernel, name);
  if (holder !== undefined) throw new NameTakenError(clash, describe(name), holder);
  if (typeof name !== 'string') {
    process.label ??= String(name.toString());
    const free = name.claim(process.pid);
    process.claim({ release: () => releaseVia(process, free) });
  } else if (process.name === undefined) {
    process.kernel.names.set(name, process);
    process.name = name;
  } else {
    throw new WhitebeamError('badarg', `Cannot register "${name}": ${process.toString()} already has a name`);
  }
}

export function unregisterName(kernel: Kernel, name: string): void {
  const process = kernel.names.get(name);
  if (process === undefined) throw new WhitebeamError('badarg', `No process is registered as ${describe(name)}`);
  kernel.names.delete(name);
  process.name = undefined;
}

export function holderOf(kernel: Kernel, name: Name): Pid | undefined {
  return typeof name === 'string' ? kernel.names.get(name)?.pid : name.whereis();
}

/** A via is the user's code, and runs in the middle of an exit, which must go on whatever it does. */
function releaseVia(process: Process, free: () => unknown): void {
  const report = (error: unknown): void => queueMicrotask(() => reportLateError(process, error, 'clean-up'));
  try {
    const result = free();
    if (isThenable(result)) result.then(undefined, report);
  } catch (error) {
    report(error);
  }
}

export const nameRule: Rule = {
  expected: 'a string that is not empty, or a via name from a registry',
  test: (value) => rules.text.test(value) || isVia(value),
};
