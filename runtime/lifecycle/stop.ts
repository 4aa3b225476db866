/** The one way to end a process in order: ask it, wait for it, and use force at a deadline. */
import { ignore } from '../base/promises.js';
import { type Endpoint, isLocal } from '../identity/endpoint.js';
import { envelope, SYSTEM } from '../messaging/envelope.js';
import { reportForce } from '../report/force.js';
import { startTimer } from '../time/timer.js';
import { terminate } from './exit.js';
import { expectStop } from './expect-stop.js';
import { DEAD } from './phase.js';

/** How long a worker has to stop, unless told otherwise. */
export const DEFAULT_SHUTDOWN = 5000;

/** How long what is left of a clean-up may take once its process's deadline has passed. */
const AFTER_DEADLINE = 1000;

/** What had to be done at a deadline: the process was killed, or a step of its clean-up was passed over. */
export type Force = { readonly type: 'kill'; readonly unread: number } | { readonly type: 'clean-up' };

/** Asks a process to stop, waits for its end, and logs it if that took force. */
export async function stopProcess(target: Endpoint, reason: unknown, timeout = patienceOf(target)): Promise<void> {
  askToStop(target, reason);
  const force = await awaitEnd(target, timeout);
  if (force !== undefined) reportForce(target, force, timeout);
}

/** Asks a behaviour to stop through its `terminate`, and a process that traps exits by a signal. Any other just ends. */
export function askToStop(target: Endpoint, reason: unknown): void {
  if (!isLocal(target) || target.program?.serves) {
    target.post(Object.assign(envelope(SYSTEM, reason, 'stop'), unanswered));
    if (isLocal(target)) expectStop(target);
  } else if (target.trapExit) {
    target.signal(target.parent ?? target, reason === 'normal' ? 'shutdown' : reason, false);
  } else {
    terminate(target, reason);
  }
}

/**
 * Waits until a process that has been asked to stop, or has died, is cleaned up. At the deadline it is killed, or if it
 * is dead already, the step of its clean-up that is in hand is passed over. The rest of the clean-up gets a moment
 * more, so that what the process held is free before a successor wants it.
 */
export function awaitEnd(target: Endpoint, timeout: number, killer: Endpoint = target): Promise<Force | undefined> {
  return new Promise((resolve) => {
    let force: Force | undefined;
    let timer = startTimer(killer.kernel, timeout, () => {
      force = target.alive ? { type: 'kill', unread: unreadBy(target) } : { type: 'clean-up' };
      if (target.alive) target.signal(killer, 'kill', false);
      else passOver(target);
      // A process elsewhere cleans up out of sight, and its node may never answer.
      if (!isLocal(target)) return resolve(force);
      timer = startTimer(killer.kernel, AFTER_DEADLINE, () => {
        while (passOver(target));
      });
    });
    void whenGone(target).then(() => {
      timer.cancel();
      resolve(force);
    });
  });
}

/** Resolves once the process has ended and, if it is in this thread, its clean-up has run. */
export async function whenGone(target: Endpoint): Promise<Ending> {
  const ending = await whenDead(target);
  if (isLocal(target)) while (target.extras?.cleanup !== undefined) await target.extras.cleanup.done;
  return ending;
}

/** Resolves once the process has ended, whether or not its clean-up has run. */
export function whenDead(target: Endpoint): Promise<Ending> {
  if (isLocal(target) && !target.alive) return Promise.resolve({ reason: target.reason });
  const ending = new Promise<Ending>((resolve) => target.watch({ down: (reason) => resolve({ reason }) }));
  return target.kernel.scheduler.relay(ending, target, 'exit');
}

/** An exit reason in a box. It may be any value, a thenable too, which a promise would not pass on as it is. */
export interface Ending {
  readonly reason: unknown;
}

/** Whether there is nothing left of a process to wait for. */
export function isGone(target: Endpoint): boolean {
  return isLocal(target) ? target.phase > DEAD && target.extras?.cleanup === undefined : !target.alive;
}

/** How long a process has to stop when the one who asks names no time. */
export function patienceOf(target: Endpoint): number {
  return (isLocal(target) ? target.program?.patience : undefined) ?? DEFAULT_SHUTDOWN;
}

function passOver(target: Endpoint): boolean {
  const cleanup = isLocal(target) ? target.extras?.cleanup : undefined;
  cleanup?.passOver();
  return cleanup !== undefined;
}

/** How many messages a kill would lose, the request to stop aside. */
function unreadBy(target: Endpoint): number {
  if (!isLocal(target)) return 0;
  while (target.queued < 10_000 && target.extract(({ kind }) => kind === SYSTEM));
  return target.queued;
}

/** Makes an envelope a call whose answer no one wants. */
const unanswered = { down: ignore, reply: ignore, fail: ignore };
