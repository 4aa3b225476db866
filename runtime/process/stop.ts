import type { Kernel } from '../kernel.js';
import { ignore } from '../promises.js';
import { startTimer } from '../time/timer.js';
import type { Endpoint } from './endpoint.js';
import { terminate } from './exit.js';
import { envelope, SYSTEM } from './envelope.js';
import { Process } from './process.js';

/** How long a worker has to stop, unless told otherwise. */
export const DEFAULT_SHUTDOWN = 5000;

/** Resolves with the exit reason once the process has ended and, if it is in this thread, its clean-up has run. */
export async function whenExited(target: Endpoint): Promise<unknown> {
  const local = target instanceof Process ? target : undefined;
  // Boxed, since a reason may be a thenable.
  const [reason] =
    local?.alive === false
      ? [local.reason]
      : await new Promise<[unknown]>((resolve) => target.watch({ down: (why) => resolve([why]) }));
  while (local?.extras?.cleanup !== undefined) await local.extras.cleanup;
  return reason;
}

/** Whether there is nothing left of a process to wait for. */
export function isGone(target: Endpoint): boolean {
  return !target.alive && !(target instanceof Process && target.extras?.cleanup !== undefined);
}

/**
 * Waits for a process that has been asked to stop, or has died, to finish its clean-up. At the deadline it is killed
 * and waited for no longer. Resolves with whether it came to that.
 */
export function awaitExit(target: Endpoint, timeout: number, killer: Endpoint): Promise<boolean> {
  return new Promise((resolve) => {
    const timer = startTimer(killer.kernel, timeout, () => {
      target.signal(killer, 'kill', false);
      resolve(true);
    });
    void whenExited(target).then(() => {
      timer.cancel();
      resolve(false);
    });
  });
}

/** Asks a behaviour to stop through its `terminate`, or a process that traps exits by a signal; ends any other; and waits for its end. */
export async function stopProcess(target: Endpoint, reason: unknown, timeout?: number): Promise<void> {
  const program = target instanceof Process ? target.program : undefined;
  if (!(target instanceof Process) || program?.serves) {
    target.post(Object.assign(envelope(SYSTEM, reason, 'stop'), unanswered));
  } else if (target.trapExit) {
    target.signal(target.parent ?? target, reason === 'normal' ? 'shutdown' : reason, false);
  } else {
    terminate(target, reason);
  }
  const patient = program?.kind === 'supervisor' || program?.kind === 'application';
  await awaitExit(target, timeout ?? (patient ? Infinity : DEFAULT_SHUTDOWN), target);
}

/** Stops every tree of a runtime, youngest first. What is spawned meanwhile is killed. */
export async function stopAll(kernel: Kernel): Promise<void> {
  for (const step of kernel.beforeStop.toReversed()) await step();
  const roots = kernel.processes().filter((process) => !process.parent?.alive);
  for (const root of roots.reverse()) if (root.alive) await stopProcess(root, 'shutdown');
  const rest = kernel.processes();
  for (const process of rest) process.signal(process, 'kill', false);
  await Promise.all(rest.map((process) => awaitExit(process, DEFAULT_SHUTDOWN, process)));
  for (const step of kernel.afterStop) await step();
}

/** Makes an envelope a call whose answer no one wants. */
const unanswered = { down: ignore, reply: ignore, fail: ignore };
