import { summarize, WhitebeamError } from '../../runtime/errors.js';
import { describe, locate } from '../../runtime/process/address.js';
import type { Endpoint } from '../../runtime/process/endpoint.js';
import type { Pid } from '../../runtime/process/pid.js';
import { Process } from '../../runtime/process/process.js';
import type { Body, Self } from '../../runtime/process/self.js';
import { awaitExit, DEFAULT_SHUTDOWN, whenExited } from '../../runtime/process/stop.js';
import type { Awaitable } from '../../runtime/promises.js';
import { DEFAULT_CALL_TIMEOUT } from '../../runtime/serve/call.js';
import { BaseHandle, type Handle } from '../../runtime/serve/handle.js';
import { startTimer } from '../../runtime/time/timer.js';
import { checkValue, rules } from '../../runtime/validate.js';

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

export type Work<Value> = (self: Self) => Awaitable<Value>;

/** Results are kept with the pid, so they last for as long as anyone could ask. */
const results = new WeakMap<Pid, unknown>();
const owners = new WeakMap<Pid, Self>();

/** The body of a task's process. */
export function bodyOf(work: Work<unknown>): Body {
  checkValue('A task', work, rules.function);
  return async (self) => void results.set(self.pid, await self.wait(work(self)));
}

/** Notes the process that a task is linked to, whose waits the task's then are. */
export function setOwner(task: Pid, owner: Self): void {
  owners.set(task, owner);
}

export class TaskRef<Value> extends BaseHandle implements TaskHandle<Value> {
  async await(timeout = DEFAULT_CALL_TIMEOUT): Promise<Value> {
    const title = `The task ${describe(this._address)}`;
    const outcome = (await this.yield(timeout)) ?? (await this.shutdown('brutal_kill'));
    if (outcome?.type === 'ok') return outcome.value;
    if (outcome === undefined) throw new WhitebeamError('timeout', `${title} had no result in ${timeout} ms`);
    throw new WhitebeamError('exited', `${title} exited: ${summarize(outcome.reason)}`, { cause: outcome.reason });
  }

  async yield(timeout = DEFAULT_CALL_TIMEOUT): Promise<TaskOutcome<Value> | undefined> {
    checkValue('The timeout', timeout, rules.duration);
    const task = this[locate]();
    if (task === undefined) return { type: 'exit', reason: 'noproc' };
    const ended = endsWithin(task, timeout);
    return (await (owners.get(task.pid)?.wait(ended) ?? ended)) ? outcomeOf(task) : undefined;
  }

  async shutdown(timeout: number | 'brutal_kill' = DEFAULT_SHUTDOWN): Promise<TaskOutcome<Value> | undefined> {
    checkValue('The timeout', timeout, rules.either(rules.duration, rules.oneOf('brutal_kill')));
    const task = this[locate]();
    if (task === undefined) return { type: 'exit', reason: 'noproc' };
    if (!task.alive) return outcomeOf(task);
    const brutal = timeout === 'brutal_kill';
    owners.get(task.pid)?.unlink(task.pid);
    task.signal((task instanceof Process && task.parent) || task, brutal ? 'kill' : 'shutdown', false);
    await awaitExit(task, brutal ? DEFAULT_SHUTDOWN : timeout, task);
    return results.has(task.pid) ? outcomeOf(task) : undefined;
  }

  override stop(reason?: unknown, options?: { timeout?: number }): Promise<void> {
    const pid = this.pid;
    if (pid !== undefined) owners.get(pid)?.unlink(pid);
    return super.stop(reason, options);
  }
}

async function outcomeOf<Value>(task: Endpoint): Promise<TaskOutcome<Value>> {
  const reason = await whenExited(task);
  return results.has(task.pid) ? { type: 'ok', value: results.get(task.pid) as Value } : { type: 'exit', reason };
}

function endsWithin(task: Endpoint, timeout: number): Promise<boolean> {
  return new Promise((resolve) => {
    const watcher = { down: () => (timer.cancel(), resolve(true)) };
    const timer = startTimer(task.kernel, timeout, () => (task.unwatch(watcher), resolve(false)));
    task.watch(watcher);
  });
}
