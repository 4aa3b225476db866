import { isNormalExit } from '../base/errors.js';
import type { Awaitable } from '../base/promises.js';
import { type Backoff, backoffDelay, hasRecovered } from '../serve/backoff.js';
import { startTimer, type Timer } from '../time/timer.js';
import type { Child } from './child.js';
import { reportAction } from './report.js';
import type { Supervisor } from './supervisor.js';

/** Acts on the exit of a child that the supervisor did not stop. The rules are those of OTP's `supervisor`. */
export function childExited(supervisor: Supervisor, child: Child, reason: unknown): Awaitable<void> {
  child.leave(child.endpoint!);
  // It was about to be stopped anyway, for a sibling's restart.
  if (child.owed !== undefined) return;
  if (child.restart === 'permanent' || (child.restart === 'transient' && !isNormalExit(reason))) {
    const backoff = backoffOf(supervisor, child);
    const { clock } = supervisor.process.kernel;
    if (backoff && hasRecovered(backoff, clock.monotonic() - child.startedAt)) child.failures = 0;
    return restart(supervisor, child, reason);
  }
  supervisor.retire(child);
  reportAction(supervisor.process, child, 'not_restarted', reason);
  if (child.spec.significant && workIsDone(supervisor)) supervisor.stop('shutdown');
}

/** Starts the children of a new supervisor in order. Gives the one that failed, unless that is to be retried. */
export async function startAll(supervisor: Supervisor, children: Child[]): Promise<Failure | undefined> {
  for (const child of children) {
    if (child.owed !== undefined) continue;
    const failure = await tryToStart(supervisor, child);
    if (failure === undefined) continue;
    if (!backoffOf(supervisor, child)?.atStart || supervisor.process.extras?.stopExpected) return failure;
    const retry = new Restart(child, failure.error, undefined);
    for (const other of affectedBy(supervisor, child)) other.owe(retry);
    supervisor.later(() => (child.owed === retry ? restart(supervisor, child, failure.error) : undefined));
  }
  return undefined;
}

/**
 * A restart that is owed to one child, or to several under `one_for_all` and `rest_for_one`. While it waits for a
 * clean-up or a backoff the supervisor goes on answering, and children may leave it or pass to a later restart.
 */
export class Restart {
  /** The child whose failure began it. */
  readonly child: Child;
  readonly reason: unknown;
  /** The backoff that has yet to begin. */
  delay: number | undefined;
  timer: Timer | undefined = undefined;
  /** How many children are waiting for it. */
  owing = 0;

  constructor(child: Child, reason: unknown, delay: number | undefined) {
    this.child = child;
    this.reason = reason;
    this.delay = delay;
  }
}

interface Failure {
  child: Child;
  error: unknown;
}

function restart(supervisor: Supervisor, child: Child, reason: unknown): Awaitable<void> {
  const { process, state } = supervisor;
  const backoff = backoffOf(supervisor, child);
  // The default intensity guards against a hot loop, which a backoff rules out. One that the user set always holds.
  const { intensity = backoff ? Infinity : 1, period = 5000 } = state;
  if (supervisor.intensity.exceeded(process.kernel.clock, intensity, period)) {
    reportAction(process, child, 'gave_up', reason, `: more than ${intensity} restarts in ${period} ms`);
    return supervisor.stop('shutdown');
  }
  const owed = new Restart(child, reason, backoff && backoffDelay(backoff, child.failures++, process.kernel.random));
  for (const other of affectedBy(supervisor, child)) other.owe(owed);
  return advance(supervisor, owed);
}

/** Takes a restart as far as it can go now. Whatever it then waits for calls this again. */
async function advance(supervisor: Supervisor, owed: Restart): Promise<void> {
  const { process } = supervisor;
  const again = (): Promise<void> => advance(supervisor, owed);
  const group = membersOf(supervisor, owed);
  for (const child of group.toReversed()) {
    child.owe(owed);
    if (child.endpoint !== undefined) await child.stop();
    // A kill leaves `finally` blocks a turn to run in. That much is waited for here, so that the order stays OTP's.
    if (child.remains !== undefined) await process.kernel.scheduler.nextTurn();
    if (!process.alive) return;
    if (child.remains !== undefined) return supervisor.later(again, child.outwait());
    if (child.restart === 'temporary') supervisor.children.remove(child);
  }
  const { delay } = owed;
  if (delay === undefined || owed.owing === 0) return await startGroup(supervisor, owed, group);
  owed.delay = undefined;
  owed.timer = startTimer(process.kernel, delay, () => supervisor.later(again), process);
  reportAction(process, owed.child, 'backing_off', owed.reason, ` in ${Math.round(delay)} ms`);
}

async function startGroup(supervisor: Supervisor, owed: Restart, group: Child[]): Promise<void> {
  const { process } = supervisor;
  let failure: Failure | undefined;
  for (const child of group) {
    if (child.owed !== owed) continue;
    failure ??= await tryToStart(supervisor, child);
    if (failure?.child !== child) child.owe(undefined);
    if (child.endpoint !== undefined) child.restarts++;
  }
  if (!process.alive || !group.includes(failure?.child ?? owed.child)) return;
  if (failure === undefined) return reportAction(process, owed.child, 'restarted', owed.reason);
  const { child, error } = failure;
  reportAction(process, child, 'restart_failed', error);
  if (backoffOf(supervisor, child)) return restart(supervisor, child, error);
  // Behind what is already in the mailbox, so that a restart loop can always be interrupted.
  supervisor.later(() => (child.owed === owed ? restart(supervisor, child, error) : undefined));
}

async function tryToStart(supervisor: Supervisor, child: Child): Promise<Failure | undefined> {
  if (!supervisor.process.alive) return undefined;
  try {
    await supervisor.children.start(child);
    if (supervisor.orphaned) supervisor.freeNames();
    if (child.endpoint === undefined) supervisor.retire(child);
    return undefined;
  } catch (error) {
    return { child, error };
  }
}

/** Those who still wait for a restart, and those who have been started since and would be affected by it. */
function membersOf(supervisor: Supervisor, owed: Restart): Child[] {
  const first = owed.child.owed === owed ? owed.child : supervisor.children.list().find((each) => each.owed === owed);
  if (first === undefined) return [];
  return affectedBy(supervisor, first).filter((child) => child.owed === owed || child.endpoint !== undefined);
}

function affectedBy({ state, children }: Supervisor, child: Child): Child[] {
  const { strategy = 'one_for_one' } = state;
  if (strategy === 'one_for_one') return [child];
  const all = children.list();
  return strategy === 'one_for_all' ? all : all.slice(all.indexOf(child));
}

function backoffOf({ state }: Supervisor, child: Child): Backoff | undefined {
  return (child.spec.backoff ?? state.backoff) || undefined;
}

function workIsDone({ state, children }: Supervisor): boolean {
  if (state.autoShutdown === 'any_significant') return true;
  return !children.list().some((child) => child.spec.significant && (child.endpoint ?? child.owed));
}
