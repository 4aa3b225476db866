import { hasCode, outline, WhitebeamError } from '../base/errors.js';
import { type Awaitable, ignore, isThenable } from '../base/promises.js';
import { type Endpoint, isLocal } from '../identity/endpoint.js';
import { endpointOf, isPid, type Pid } from '../identity/pid.js';
import type { Process } from '../lifecycle/process.js';
import { awaitStart, IGNORE } from '../lifecycle/start.js';
import { awaitEnd, DEFAULT_SHUTDOWN, isGone, whenDead } from '../lifecycle/stop.js';
import { describeForce } from '../report/force.js';
import type { ChildSpec } from '../serve/child-spec.js';
import { reportAction } from './report.js';
import type { Restart } from './restart.js';

/** One child, as `whichChildren` lists it. */
export interface ChildInfo {
  id: string;
  pid: Pid | undefined;
  status: 'running' | 'restarting' | 'stopped';
  type: 'worker' | 'supervisor';
  restart: 'permanent' | 'transient' | 'temporary';
  /** How many times the supervisor has restarted it. */
  restarts: number;
}

/** A supervisor's record of one child, and the steps that start and stop it. */
export class Child {
  readonly id: string;
  /** What tells it from other children, if its spec has an id. */
  readonly key: string | undefined;
  spec: ChildSpec;
  endpoint: Endpoint | undefined = undefined;
  /** What its latest start gave, if the child can be asked for by a key. */
  handle: unknown = undefined;
  /** The pid of its latest process, by which it can still be found while it waits to restart. */
  lastPid: Pid | undefined = undefined;
  /** The restart that it is waiting for. */
  owed: Restart | undefined = undefined;
  restarts = 0;
  /** Failures in a row, for the backoff. */
  failures = 0;
  startedAt = 0;
  readonly #supervisor: Process;
  #notOwed: { promise: Promise<void>; resolve: () => void } | undefined = undefined;
  /** Its last process, from when that dies or is asked to stop until it is cleaned up, and the wait for that. */
  #remains: { endpoint: Endpoint; ending?: Promise<void> } | undefined = undefined;

  constructor(supervisor: Process, id: string, key: string | undefined, spec: ChildSpec) {
    this.#supervisor = supervisor;
    this.id = id;
    this.key = key;
    this.spec = spec;
  }

  get restart(): ChildInfo['restart'] {
    return this.spec.restart ?? 'permanent';
  }

  get info(): ChildInfo {
    const { id, endpoint, restart, restarts } = this;
    const status = endpoint ? 'running' : this.owed ? 'restarting' : 'stopped';
    return { id, pid: endpoint?.pid, status, type: this.spec.type ?? 'worker', restart, restarts };
  }

  /** How long it has to stop, to clean up, or to finish a start that is no longer wanted. */
  get patience(): number {
    const { type, shutdown = type === 'supervisor' ? Infinity : DEFAULT_SHUTDOWN } = this.spec;
    // A brutal kill leaves no time to stop, but what the child held must still be let go of.
    return shutdown === 'infinity' ? Infinity : shutdown === 'brutal_kill' ? DEFAULT_SHUTDOWN : shutdown;
  }

  /** What is left of its last process, unless that has been cleaned up. */
  get remains(): Endpoint | undefined {
    if (this.#remains !== undefined && isGone(this.#remains.endpoint)) this.#remains = undefined;
    return this.#remains?.endpoint;
  }

  /** Runs the spec's `start`, and gives what that gave, or `undefined` if the child declined. */
  start(): Awaitable<unknown> {
    const supervisor = this.#supervisor;
    this.handle = undefined;
    const starting = this.spec.start(supervisor.self!);
    if (!isThenable(starting)) return this.#take(starting);
    return awaitStart(supervisor, starting, this.patience).then(
      (started) => this.#take(started),
      (error) => {
        if (hasCode(error, 'ignore')) return undefined;
        // A start that was given up may yet bring a process, which no one would supervise.
        Promise.resolve(starting).then((late) => endpointIn(late)?.signal(supervisor, 'kill', false), ignore);
        throw error;
      },
    );
  }

  /** Tells the child to stop, if it runs, and waits until it is dead. Its clean-up may go on: see {@link outwait}. */
  async stop(): Promise<void> {
    const endpoint = this.endpoint;
    if (endpoint === undefined) return;
    endpoint.signal(this.#supervisor, this.spec.shutdown === 'brutal_kill' ? 'kill' : 'shutdown', false);
    this.#remains = { endpoint };
    const ending = this.outwait();
    await (isLocal(endpoint) ? whenDead(endpoint) : ending);
    this.endpoint = undefined;
  }

  /** Notes that a process of this child has died by itself. */
  leave(endpoint: Endpoint): void {
    this.endpoint = undefined;
    if (isLocal(endpoint)) this.#remains = { endpoint };
  }

  /** Waits for its remains, if there are any. The shutdown time counts from when someone first needs them gone. */
  outwait(): Promise<void> | undefined {
    const remains = this.remains && this.#remains;
    if (remains === undefined) return undefined;
    return (remains.ending ??= awaitEnd(remains.endpoint, this.patience, this.#supervisor).then((force) => {
      if (this.#remains === remains) this.#remains = undefined;
      if (force) reportAction(this.#supervisor, this, 'killed', 'killed', describeForce(force, this.patience));
    }));
  }

  /** As {@link outwait}, after the supervisor's death, which has told the child to stop. */
  async outwaitOrphan(): Promise<void> {
    if (this.endpoint !== undefined) this.#remains ??= { endpoint: this.endpoint };
    await this.outwait();
  }

  /** Sets the restart that it waits for, or none. */
  owe(restart: Restart | undefined): void {
    if (restart !== undefined) restart.owing++;
    if (this.owed !== undefined && --this.owed.owing === 0) this.owed.timer?.cancel();
    this.owed = restart;
    if (restart !== undefined) return;
    this.#notOwed?.resolve();
    this.#notOwed = undefined;
  }

  /** Resolves once the restart that it waits for has been made, or called off. */
  whenNotOwed(): Promise<void> {
    let resolve = ignore;
    return (this.#notOwed ??= { promise: new Promise((settle) => (resolve = settle)), resolve }).promise;
  }

  #take(started: unknown): unknown {
    if (started === IGNORE) return undefined;
    const endpoint = endpointIn(started);
    if (endpoint === undefined) {
      const expected = `The start of child "${this.id}" must return a pid, a handle or IGNORE`;
      throw new WhitebeamError('bad_return_value', `${expected}, but returned ${outline(started)}`);
    }
    if (this.key !== undefined) this.handle = started;
    this.#adopt(endpoint);
    return started;
  }

  #adopt(endpoint: Endpoint): void {
    const supervisor = this.#supervisor;
    this.endpoint = endpoint;
    this.#remains = undefined;
    if (isLocal(endpoint)) endpoint.label ??= this.id;
    if (!supervisor.alive) return endpoint.signal(supervisor, 'kill', false);
    // A `start` that forgot to link would leave the child unsupervised, so the link is made sure of here.
    if (isLocal(endpoint) && endpoint.parent === supervisor) return;
    supervisor.link(endpoint);
    if (!endpoint.alive) return supervisor.signal(endpoint, isLocal(endpoint) ? endpoint.reason : 'noproc', true);
    endpoint.link(supervisor);
    if (isLocal(endpoint)) endpoint.parent ??= supervisor;
  }
}

function endpointIn(started: unknown): Endpoint | undefined {
  const pid = isPid(started) ? started : (started as { pid?: unknown } | undefined)?.pid;
  return isPid(pid) ? endpointOf(pid) : undefined;
}
