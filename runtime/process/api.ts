import { perKernel } from '../kernel/kernel.js';
import { holderOf, registerName, unregisterName } from '../identity/names.js';
import { type InRuntime, kernelOf } from '../kernel/runtime.js';
import type { Timer, TimerOptions } from '../time/timer.js';
import { badArgument } from '../base/validate.js';
import { type Address, type Name, resolve, resolveLocal, resolveOrThrow } from '../identity/address.js';
import type { Pid } from '../identity/pid.js';
import { spawnBody } from './process-self.js';
import type { Body, SpawnOptions } from './self.js';
import { sendRepeatedly } from '../messaging/interval.js';
import { sendLater, sendNow, sendWithRoom } from '../messaging/send.js';
import { stillborn } from '../lifecycle/spawn.js';
import { whenGone } from '../lifecycle/stop.js';

/** Starts a process. `body` begins once the caller has let go of the thread. */
export function spawn<M = unknown>(body: Body<M>, options?: SpawnOptions): Pid<M> {
  return spawnBody(undefined, body as Body, options).pid;
}

/** Sends a message. A name that no one holds is a `badarg`, a full mailbox `mailbox_full`; a dead pid is no error. */
export function send<M>(to: Address<M>, message: NoInfer<M>, options?: InRuntime): void {
  sendNow(kernelOf(options), to, message);
}

/** Sends once the receiver's bounded mailbox has room. Rejects with `noproc` if the receiver ends first. */
export function sendWhenRoom<M>(
  to: Address<M>,
  message: NoInfer<M>,
  options?: InRuntime & { signal?: AbortSignal },
): Promise<void> {
  return sendWithRoom(kernelOf(options), to, message, options?.signal);
}

/** Sends after a delay. The timer ends with the receiver if that is a pid; a name is looked up when it fires. */
export function sendAfter<M>(
  delay: number,
  to: Address<M>,
  message: NoInfer<M>,
  options?: InRuntime & TimerOptions,
): Timer {
  return sendLater(kernelOf(options), delay, to, message, options);
}

/**
 * Sends every `interval` milliseconds, without drift, until it is cancelled or the receiver ends. A name is looked up
 * once, now.
 */
export function sendInterval<M>(
  interval: number,
  to: Address<M>,
  message: NoInfer<M>,
  options?: InRuntime & TimerOptions,
): Timer {
  return sendRepeatedly(kernelOf(options), interval, to, message, options);
}

/** Sends an exit signal from outside any process. `'kill'` cannot be trapped, and becomes `'killed'`. */
export function exit(to: Address, reason: unknown, options?: InRuntime): void {
  const target = resolveOrThrow(kernelOf(options), to);
  target.signal(outsider(target.kernel), reason, false);
}

/** Resolves with the exit reason once the process has ended and its clean-up has run; `'noproc'` for a free name. */
export async function exited(target: Address, options?: InRuntime): Promise<unknown> {
  const endpoint = resolve(kernelOf(options), target);
  return endpoint === undefined ? 'noproc' : (await whenGone(endpoint)).reason;
}

/** Whether the process is alive. One on another node counts as alive until this node has heard otherwise. */
export function isAlive(target: Address, options?: InRuntime): boolean {
  return resolve(kernelOf(options), target)?.alive ?? false;
}

/** The process that holds a name now. */
export function whereis<M = unknown>(name: Name, options?: InRuntime): Pid<M> | undefined {
  return holderOf(kernelOf(options), name);
}

/** Names a live process of this thread. A clash, or a second name, is a `badarg`. */
export function register(name: Name, target: Address, options?: InRuntime): void {
  const process = resolveLocal(kernelOf(options), target);
  if (!process?.alive) throw badArgument('register: the process', 'alive and in this thread', target);
  registerName(process, name, 'badarg');
}

/** Frees a name. */
export function unregister(name: string, options?: InRuntime): void {
  unregisterName(kernelOf(options), name);
}

/** Every name in use. */
export function registered(options?: InRuntime): string[] {
  return [...kernelOf(options).names.keys()];
}

const outsider = perKernel(stillborn);
