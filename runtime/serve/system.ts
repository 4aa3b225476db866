import { WhitebeamError } from '../base/errors.js';
import { type Envelope, opened } from '../messaging/envelope.js';
import type { Pid } from '../identity/pid.js';
import { andThen, type Awaitable, isThenable } from '../base/promises.js';
import { showValue } from '../report/crash.js';
import type { Behaviour } from './behaviour.js';
import type { Call } from './call.js';

/** A message arriving at a traced process, or the state that it left. Both have been through the redaction hooks. */
export type TraceEvent = { type: 'in'; pid: Pid; message: unknown } | { type: 'state'; pid: Pid; state: unknown };

/** What a process has done since statistics were switched on. */
export interface Statistics {
  /** When they were switched on, in milliseconds since 1970. */
  since: number;
  messages: number;
  /** Time spent in callbacks, their awaits included. */
  busyTime: number;
}

/** A behaviour as `sys.getStatus` describes it. */
export interface BehaviourStatus {
  pid: Pid;
  name: string | undefined;
  /** `server`, `supervisor` and so on. */
  kind: string;
  status: 'running' | 'suspended';
  parent: Pid | undefined;
  /** After the redaction hook. */
  state: unknown;
  statistics: Statistics | undefined;
  /** What `sys.log` has kept, oldest first. */
  log: TraceEvent[];
}

/** Answers a request from `sys`. A failure goes to the caller, and the process goes on as it was. */
export function handleSystem(behaviour: Behaviour, call: Call): Awaitable<void> {
  if (call.name === 'stop') return behaviour.stop(call.body);
  try {
    const answer = andThen(perform(behaviour, call.name, call.body), (value) => call.reply(value));
    return answer && answer.then(undefined, (error) => call.fail(error));
  } catch (error) {
    call.fail(error);
  }
}

export class Debug {
  suspended = false;
  tracer: ((event: TraceEvent) => void) | undefined;
  statistics: Statistics | undefined;
  /** How many events to keep, and those that are kept. Each is put into words at once, as a state may be mutated. */
  logLimit = 0;
  log: { event: TraceEvent; text: string }[] = [];

  /** When the message in hand was taken, unless that is a system request. */
  #beganAt: number | undefined;

  began(behaviour: Behaviour, item: Envelope): void {
    const { pid, kernel } = behaviour.process;
    this.#beganAt = kernel.clock.monotonic();
    if (this.#isHeard) this.#note(behaviour, { type: 'in', pid, message: behaviour.redactMessage(opened(item)) });
  }

  ended(behaviour: Behaviour): void {
    if (this.#beganAt === undefined) return;
    const { pid, kernel } = behaviour.process;
    if (this.statistics) {
      this.statistics.messages++;
      this.statistics.busyTime += kernel.clock.monotonic() - this.#beganAt;
    }
    this.#beganAt = undefined;
    if (this.#isHeard) this.#note(behaviour, { type: 'state', pid, state: behaviour.snapshot().state });
  }

  get isInUse(): boolean {
    return this.suspended || this.statistics !== undefined || this.#isHeard;
  }

  get #isHeard(): boolean {
    return this.tracer !== undefined || this.logLimit > 0;
  }

  #note(behaviour: Behaviour, event: TraceEvent): void {
    if (this.logLimit > 0 && this.log.push({ event, text: describeEvent(event) }) > this.logLimit) this.log.shift();
    if (this.tracer === undefined) return;
    // As in OTP, a tracer that fails is removed, and the process is none the worse.
    const remove = (error: unknown): void => {
      this.tracer = undefined;
      const message = `The tracer of ${behaviour.process.toString()} threw, and was removed: ${showValue(error)}`;
      behaviour.process.kernel.reporter.log('warn', () => [{ event: 'tracer_failed' }, message]);
    };
    try {
      const result: unknown = this.tracer(event);
      if (isThenable(result)) result.then(undefined, remove);
    } catch (error) {
      remove(error);
    }
  }
}

function perform(behaviour: Behaviour, name: string, argument: unknown): unknown {
  switch (name) {
    case 'getState':
      return behaviour.readState();
    case 'replaceState':
      return andThen((argument as (state: unknown) => unknown)(behaviour.readState()), (state) =>
        behaviour.writeState(state),
      );
    case 'changeCode': {
      const { kind, callbacks, extra } = argument as { kind: string; callbacks: unknown; extra: unknown };
      if (kind === behaviour.kind) return behaviour.changeCode(callbacks, extra);
      throw new WhitebeamError('badarg', `${behaviour.process.toString()} is a ${behaviour.kind}, not a ${kind}`);
    }
    case 'getStatistics':
      return behaviour.debug?.statistics && { ...behaviour.debug.statistics };
    case 'getStatus':
      return statusOf(behaviour);
    default:
      return setDebug(behaviour, name, argument);
  }
}

function setDebug(behaviour: Behaviour, name: string, argument: unknown): void {
  const debug = behaviour.debug ?? new Debug();
  if (name === 'suspend' || name === 'resume') {
    debug.suspended = name === 'suspend';
    behaviour.process.passed = undefined;
  } else if (name === 'trace') {
    debug.tracer = argument === true ? printTrace : (argument as Debug['tracer'] | false) || undefined;
  } else if (name === 'log') {
    debug.logLimit = argument as number;
    debug.log.splice(0, Math.max(0, debug.log.length - debug.logLimit));
  } else if (name === 'statistics') {
    const since = behaviour.process.kernel.clock.now();
    debug.statistics = argument ? { since, messages: 0, busyTime: 0 } : undefined;
  } else {
    throw new WhitebeamError('badarg', `There is no system request "${name}"`);
  }
  behaviour.debug = debug.isInUse ? debug : undefined;
}

function statusOf(behaviour: Behaviour): BehaviourStatus {
  const { process, kind, debug } = behaviour;
  return {
    pid: process.pid,
    name: process.name,
    kind,
    status: debug?.suspended ? 'suspended' : 'running',
    parent: process.parent?.pid,
    state: behaviour.snapshot().state,
    statistics: debug?.statistics && { ...debug.statistics },
    log: debug?.log.map(({ event }) => event) ?? [],
  };
}

function printTrace(event: TraceEvent): void {
  console.error('%s', `*DBG* ${event.pid.toString()} ${describeEvent(event)}`);
}

function describeEvent(event: TraceEvent): string {
  return event.type === 'in' ? `got ${showValue(event.message)}` : `new state ${showValue(event.state)}`;
}
