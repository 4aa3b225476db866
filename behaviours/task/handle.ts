import { summarize, WhitebeamError } from '../../runtime/base/errors.js';
import { andThen, type Awaitable, isThenable } from '../../runtime/base/promises.js';
import { checkValue, rules } from '../../runtime/base/validate.js';
import { describe, locate } from '../../runtime/identity/address.js';
import { type Endpoint, isLocal, type Watcher } from '../../runtime/identity/endpoint.js';
import type { Extras } from '../../runtime/lifecycle/process.js';
import { awaitEnd, DEFAULT_SHUTDOWN, isGone, whenGone } from '../../runtime/lifecycle/stop.js';
import { waitFor } from '../../runtime/lifecycle/wait.js';
import { reportForce } from '../../runtime/report/force.js';
import { DEFAULT_CALL_TIMEOUT } from '../../runtime/serve/call.js';
import { BaseHandle, type Handle } from '../../runtime/serve/handle.js';
import type { Timeout } from '../../runtime/time/timer-queue.js';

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
    const task = this[locate]();
    const outcome = (await endsWithin(task, timeout)) ? outcomeOf<Value>(task) : this.shutdown('brutal_kill');
    return this.#valueOf(isThenable(outcome) ? await outcome : outcome, timeout);
  }

  #valueOf(outcome: TaskOutcome<Value> | undefined, timeout: number): Value {
    if (outcome?.type === 'ok') return outcome.value;
    const title = `The task ${describe(this._address)}`;
    if (outcome === undefined) throw new WhitebeamError('timeout', `${title} had no result in ${timeout} ms`);
    throw new WhitebeamError('exited', `${title} exited: ${summarize(outcome.reason)}`, { cause: outcome.reason });
  }

  async yield(timeout = DEFAULT_CALL_TIMEOUT): Promise<TaskOutcome<Value> | undefined> {
    const task = this[locate]();
    return (await endsWithin(task, timeout)) ? outcomeOf(task) : undefined;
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
    return extrasOf(task)?.result && outcomeOf(task);
  }

  override stop(reason?: unknown, options?: { timeout?: number }): Promise<void> {
    unlinkOwner(this[locate]());
    return super.stop(reason, options);
  }
}

function unlinkOwner(task: Endpoint | undefined): void {
  extrasOf(task)?.owner?.self?.unlink(task!.pid);
}

function extrasOf(task: Endpoint | undefined): Extras | undefined {
  return isLocal(task) ? task.extras : undefined;
}

/** How a task ended, once its clean-up has run. */
function outcomeOf<Value>(task: Endpoint | undefined): Awaitable<TaskOutcome<Value>> {
  if (task === undefined) return { type: 'exit', reason: 'noproc' };
  return andThen(isLocal(task) && isGone(task) ? task : whenGone(task), ({ reason }): TaskOutcome<Value> => {
    const result = extrasOf(task)?.result;
    return result === undefined ? { type: 'exit', reason } : { type: 'ok', value: result.value as Value };
  });
}

function endsWithin(task: Endpoint | undefined, timeout: number): Awaitable<boolean> {
  checkValue('The timeout', timeout, rules.duration);
  if (task === undefined) return true;
  const owner = extrasOf(task)?.owner;
  const { scheduler } = task.kernel;
  const watch = (): Promise<boolean> => scheduler.relay(new EndWatch(task, timeout).ended, task, 'exit');
  if (owner === undefined) return watch();
  // Once the owner is dead, whoever asks is someone else or what is left of its code, which must not be able to spin.
  return owner.alive ? waitFor(owner, watch()) : scheduler.nextTurn().then(watch);
}

class EndWatch implements Watcher, Timeout {
  readonly ended: Promise<boolean>;
  readonly timeout: number;
  slot = -1;
  previousWatcher: Watcher | undefined = undefined;
  nextWatcher: Watcher | undefined = undefined;
  private readonly task: Endpoint;
  private resolve!: (ended: boolean) => void;

  constructor(task: Endpoint, timeout: number) {
    this.task = task;
    this.timeout = timeout;
    this.ended = new Promise((resolve) => (this.resolve = resolve));
    task.kernel.timers.addTimeout(this);
    task.watch(this);
  }

  get keepAlive(): boolean {
    return true;
  }

  down(): void {
    this.task.kernel.timers.remove(this);
    this.resolve(true);
  }

  expire(): void {
    this.task.unwatch(this);
    this.resolve(false);
  }
}
