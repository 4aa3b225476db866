import { hasCode, summarize, WhitebeamError } from '../errors.js';
import type { Endpoint } from '../process/endpoint.js';
import { endpointOf, isPid, type Pid } from '../process/pid.js';
import { Process } from '../process/process.js';
import { awaitExit, DEFAULT_SHUTDOWN, isGone } from '../process/stop.js';
import { IGNORE } from '../serve/start.js';
import type { Timer } from '../time/timer.js';
import type { ChildSpec } from './child-spec.js';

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
  spec: ChildSpec;
  endpoint: Endpoint | undefined = undefined;
  /** Present while a restart is owed. A retry that finds another token here is out of date. */
  owed: { timer?: Timer } | undefined = undefined;
  restarts = 0;
  /** Failures in a row, for the backoff. */
  failures = 0;
  startedAt = 0;

  constructor(id: string, spec: ChildSpec) {
    this.id = id;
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

  /** How long it has to stop. */
  get patience(): number {
    const { type, shutdown = type === 'supervisor' ? Infinity : DEFAULT_SHUTDOWN } = this.spec;
    return shutdown === 'infinity' ? Infinity : shutdown === 'brutal_kill' ? 0 : shutdown;
  }

  /** Runs the spec's `start`, and gives what that gave, or `undefined` if the child declined. */
  async start(supervisor: Process): Promise<unknown> {
    this.forgive();
    let started: unknown;
    try {
      started = await this.spec.start(supervisor.self!);
    } catch (error) {
      if (hasCode(error, 'ignore')) return undefined;
      throw error;
    }
    if (started === IGNORE) return undefined;
    const pid = isPid(started) ? started : (started as { pid?: unknown } | undefined)?.pid;
    if (!isPid(pid)) {
      const message = `The start of child "${this.id}" must return a pid, a handle or IGNORE, but returned ${summarize(started)}`;
      throw new WhitebeamError('bad_return_value', message);
    }
    this.#adopt(supervisor, endpointOf(pid));
    return started;
  }

  /** Stops the child, if it runs, and waits for its clean-up. Resolves with whether it overstayed and was killed. */
  async stop(supervisor: Process): Promise<boolean> {
    const endpoint = this.endpoint;
    this.forgive();
    if (endpoint === undefined) return false;
    endpoint.signal(supervisor, this.spec.shutdown === 'brutal_kill' ? 'kill' : 'shutdown', false);
    const killed = await this.outwait(supervisor, endpoint);
    this.endpoint = undefined;
    return killed;
  }

  /** Waits, within the shutdown time, for a process of this child to be wholly gone. */
  outwait(supervisor: Process, endpoint: Endpoint): Promise<boolean> | false {
    if (isGone(endpoint)) return false;
    // A kill leaves no time to stop, but what the child held must still be let go of before a successor takes it.
    const brutal = this.spec.shutdown === 'brutal_kill';
    return awaitExit(endpoint, brutal ? DEFAULT_SHUTDOWN : this.patience, supervisor);
  }

  /** Drops a restart that was owed. */
  forgive(): void {
    this.owed?.timer?.cancel();
    this.owed = undefined;
  }

  #adopt(supervisor: Process, endpoint: Endpoint): void {
    this.endpoint = endpoint;
    this.startedAt = supervisor.kernel.clock.monotonic();
    if (endpoint instanceof Process) endpoint.label ??= this.id;
    // A `start` that forgot to link would leave the child unsupervised, so the link is made sure of here.
    if (!supervisor.alive) return endpoint.signal(supervisor, 'kill', false);
    if (endpoint instanceof Process && endpoint.parent === supervisor) return;
    supervisor.link(endpoint);
    if (!endpoint.alive)
      return supervisor.signal(endpoint, endpoint instanceof Process ? endpoint.reason : 'noproc', true);
    endpoint.link(supervisor);
    if (endpoint instanceof Process) endpoint.parent ??= supervisor;
  }
}
