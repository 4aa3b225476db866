import { AsyncLocalStorage } from 'node:async_hooks';
import { hasCode } from '../../../base/errors.js';
import type { Endpoint } from '../../../identity/endpoint.js';
import { Process } from '../../../lifecycle/process.js';
import { Wait } from '../../../lifecycle/wait.js';
import type { Envelope } from '../../../messaging/envelope.js';
import { running } from '../../../scheduler/running.js';
import type { Runnable, Scheduler } from '../../../scheduler/scheduler.js';
import { mixText } from './chance.js';
import { Actor, Lane, type Step } from './lanes.js';

/** Whose code is running, across `await` too, so that a call without `{ self }` still has a caller. */
export const actors = new AsyncLocalStorage<Actor>();

/** An outcome that someone is waiting for. */
export interface Awaited {
  readonly actor: Actor;
  readonly from: Endpoint;
  readonly what: string;
}

/** The scheduler of one explored run. It only collects what could happen next; the run chooses. */
export class ExploringScheduler implements Scheduler {
  readonly test = new Actor(0, undefined);
  /** The lanes that have a step, in the order that the ordinary scheduler would take them. */
  readonly ready: Lane[] = [];
  readonly awaited = new Set<Awaited>();
  stepCount = 0;
  /** The step at which a message was last sent. */
  lastPost = 0;
  /** Sums up every step and message so far, to tell whether two runs were the same. */
  fingerprint = 0;
  onPost: ((from: Actor, to: Process, item: Envelope) => void) | undefined;
  readonly #actors = new Map<Endpoint, Actor>();
  readonly #afterTurn: (() => void)[] = [];
  readonly #postedTo = new Set<Process>();

  get actor(): Actor {
    const { process } = running;
    return process?.kernel.scheduler === this ? this.actorOf(process) : (actors.getStore() ?? this.test);
  }

  /** A process is first heard of as it is made, while its creator is still the one who acts. */
  actorOf(endpoint: Endpoint): Actor {
    let actor = this.#actors.get(endpoint);
    if (actor === undefined) {
      actor = new Actor(this.actor.nextKey(), endpoint instanceof Process ? endpoint : undefined);
      this.#actors.set(endpoint, actor);
    }
    return actor;
  }

  add(lane: Lane, step: Step): void {
    if (lane.steps.push(step) > 1) return;
    lane.readySince = this.stepCount;
    this.ready.push(lane);
  }

  /** Removes the next step of a ready lane, which goes to the back if it has more. */
  take(lane: Lane): Step {
    this.ready.splice(this.ready.indexOf(lane), 1);
    lane.taken++;
    lane.readySince = this.stepCount;
    if (lane.steps.length > 1) this.ready.push(lane);
    return lane.steps.shift()!;
  }

  /** Does what is due once a step's microtasks have run. Says whether that may have made more of them. */
  finishStep(): boolean {
    for (const process of this.#postedTo) this.#putRepliesFirst(process);
    this.#postedTo.clear();
    const callbacks = this.#afterTurn.splice(0);
    for (const callback of callbacks) callback();
    return callbacks.length > 0;
  }

  enqueue(runnable: Runnable): void {
    const isTurn = runnable instanceof Process;
    const lane = this.actorOf(runnable.process).lane('steps');
    this.add(lane, { kind: isTurn ? 'turn' : 'wake', run: () => runnable.run() });
  }

  /** `relay` makes the step. */
  enqueueRelayed(runnable: Runnable): void {
    runnable.run();
  }

  handOver(): void {}

  handOut(): void {}

  ending(): void {}

  mayReceive(): boolean {
    return false;
  }

  mayContinue(): boolean {
    return false;
  }

  afterTurn(callback: () => void): void {
    this.#afterTurn.push(callback);
  }

  nextTurn(): Promise<void> {
    return new Promise((run) => this.add(this.actor.lane('steps'), { kind: 'wake', run }));
  }

  posted(to: Process, item: Envelope | undefined): void {
    this.lastPost = this.stepCount;
    this.#postedTo.add(to);
    if (item === undefined) return;
    this.fingerprint = mixText(this.fingerprint ^ this.actorOf(to).key, item.name);
    this.onPost?.(this.actor, to, item);
  }

  relay<T>(outcome: Promise<T>, from: Endpoint, what: string, waiter?: Process): Promise<T> {
    const awaited = { actor: waiter === undefined ? this.actor : this.actorOf(waiter), from, what };
    const lane = awaited.actor.laneFrom(this.actorOf(from));
    // A wait, so that a caller who is killed while the reply is on its way does not go on.
    const reply = waiter && new Reply<T>(waiter);
    let settle = (value: unknown, failed: boolean): void => reply?.arrive(value, failed);
    const relayed =
      reply?.promise ??
      new Promise<T>((resolve, reject) => (settle = (value, failed) => (failed ? reject : resolve)(value as T)));
    const pass = (value: unknown, failed: boolean): void => {
      this.awaited.delete(awaited);
      if (failed && waiter?.alive === false && hasCode(value, 'process_exit')) return;
      this.add(lane, { kind: 'outcome', from, what, value, failed, run: () => settle(value, failed) });
    };
    this.awaited.add(awaited);
    outcome.then(
      (value) => pass(value, false),
      (error) => pass(error, true),
    );
    return relayed;
  }

  io<Value>(value: Value, label: string | undefined): Promise<Value> {
    const { actor } = this;
    // A stand-in for a failure is a rejected promise, which is not unhandled while it waits for its moment.
    if (value instanceof Promise) value.catch(() => {});
    return new Promise((resolve) =>
      this.add(new Lane(actor.nextKey(), actor), { kind: 'io', label, value, run: () => resolve(value) }),
    );
  }

  /** A turn that was queued before a reply would otherwise find a message that was sent after it. */
  #putRepliesFirst(process: Process): void {
    const { steps } = this.actorOf(process).lane('steps');
    const turn = steps.findIndex(({ kind }) => kind === 'turn');
    if (turn >= 0 && steps.findLastIndex(({ kind }) => kind === 'outcome') > turn) steps.push(...steps.splice(turn, 1));
  }
}

class Reply<T> extends Wait<T> {
  arrive(outcome: unknown, failed: boolean): void {
    if (this.process.alive) this.settle(outcome, failed);
  }
}
