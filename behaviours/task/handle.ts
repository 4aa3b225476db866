import { summarize, WhitebeamError } from '../../runtime/base/errors.js';
import { checkValue, rules } from '../../runtime/base/validate.js';
import { describe, locate } from '../../runtime/identity/address.js';
import { type Endpoint, isLocal } from '../../runtime/identity/endpoint.js';
import { awaitEnd, DEFAULT_SHUTDOWN, whenGone } from '../../runtime/lifecycle/stop.js';
import { waitFor } from '../../runtime/lifecycle/wait.js';
import { reportForce } from '../../runtime/report/force.js';
import { DEFAULT_CALL_TIMEOUT } from '../../runtime/serve/call.js';
import { BaseHandle, type Handle } from '../../runtime/serve/handle.js';
import { startTimer } from '../../runtime/time/timer.js';
import type { TaskProcess } from './program.js';

/** How a task ended: with its result, or by an exit before it had one. */
export type TaskOutcome<Value> =
  { readonly type: 'ok'; readonly value: Value } | { readonly type: 'exit'; readonly reason: unknown };

/** A process that works out one result. */
export interface TaskHandle<Value> extends Handle {
  /** Gives the result, or fails with `exited` and the cause. After `timeout` (5000 ms) the task is killed. */
  await(timeout?: number): Promise<Value>;
  /** Gives the outcome, or `undefined` if there is none within `timeout` (5000 ms). The task goes on. */
  yield(timeout?: number): Promise<TaskOutcome<Value> | undefined>;
  /**
   * Unlinks the task from its owner and ends it, killing it after `timeout` (5000 ms) if it traps exits. Gives the
   * outcome, or `undefined` if it was this that ended it.
   */
  shutdown(timeout?: number | 'brutal_kill'): Promise<TaskOutcome<Value> | undefined>;
}

export class TaskRef<Value> extends BaseHandle implements TaskHandle<Value> {
  async await(timeout = DEFAULT_CALL_TIMEOUT): Promise<Value> {
    const outcome = (await this.yield(timeout)) ?? (await this.shutdown('brutal_kill'));
    if (outcome?.type === 'ok') return outcome.value;
    const title = `The task ${describe(this._address)}`;
    if (outcome === undefined) throw new WhitebeamError('timeout', `${title} had no result in ${timeout} ms`);
    throw new WhitebeamError('exited', `${title} exited: ${summarize(outcome.reason)}`, { cause: outcome.reason });
  }

  async yield(timeout = DEFAULT_CALL_TIMEOUT): Promise<TaskOutcome<Value> | undefined> {
    checkValue('The timeout', timeout, rules.duration);
    const task = this[locate]();
    if (task === undefined) return { type: 'exit', reason: 'noproc' };
    const { owner } = task as Partial<TaskProcess>;
    // Whoever asks is then someone else, or what is left of the owner's code, which must not be able to spin.
    if (owner?.alive === false) await task.kernel.scheduler.nextTurn();
    const ended = task.kernel.scheduler.relay(endsWithin(task, timeout), task, 'exit');
    return (await (owner?.alive ? waitFor(owner, ended) : ended)) ? outcomeOf(task) : undefined;
  }

  async shutdown(timeout: number | 'brutal_kill' = DEFAULT_SHUTDOWN): Promise<TaskOutcome<Value> | undefined> {
    checkValue('The timeout', timeout, rules.either(rules.duration, rules.oneOf('brutal_kill')));
    const task = this[locate]();
    if (task === undefined) return { type: 'exit', reason: 'noproc' };
    if (!task.alive) return outcomeOf(task);
    const patience = timeout === 'brutal_kill' ? DEFAULT_SHUTDOWN : timeout;
    unlinkOwner(task);
    task.signal((isLocal(task) && task.parent) || task, timeout === 'brutal_kill' ? 'kill' : 'shutdown', false);
    const force = await awaitEnd(task, patience);
    if (force !== undefined) reportForce(task, force, patience);
    return (task as Partial<TaskProcess>).result && outcomeOf(task);
  }

  override stop(reason?: unknown, options?: { timeout?: number }): Promise<void> {
    unlinkOwner(this[locate]());
    return super.stop(reason, options);
  }
}

function unlinkOwner(task: Endpoint | undefined): void {
  (task as Partial<TaskProcess> | undefined)?.owner?.self?.unlink(task!.pid);
}

async function outcomeOf<Value>(task: Endpoint): Promise<TaskOutcome<Value>> {
  const { reason } = await whenGone(task);
  const { result } = task as Partial<TaskProcess>;
  return result === undefined ? { type: 'exit', reason } : { type: 'ok', value: result.value as Value };
}

function endsWithin(task: Endpoint, timeout: number): Promise<boolean> {
  return new Promise((resolve) => {
    const watcher = { down: () => (timer.cancel(), resolve(true)) };
    const timer = startTimer(task.kernel, timeout, () => (task.unwatch(watcher), resolve(false)));
    task.watch(watcher);
  });
}
