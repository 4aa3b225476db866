import { type InRuntime, kernelOf } from '../kernel/runtime.js';
import { scheduler } from '../scheduler/scheduler.js';
import { type Address, resolveLocal } from '../identity/address.js';
import { listed } from '../base/bag.js';
import { opened } from '../messaging/envelope.js';
import { Monitor } from '../messaging/monitor.js';
import type { Pid } from '../identity/pid.js';
import type { Process } from '../lifecycle/process.js';
import { Wait } from '../lifecycle/wait.js';

/** What is cheap to know about a live process. */
export interface ProcessSummary {
  pid: Pid;
  name: string | undefined;
  label: string | undefined;
  /** `process`, `server`, `supervisor` and so on. */
  kind: string;
  /** In the run queue; idle until a message comes; or in the middle of something else, such as an `await`. */
  status: 'runnable' | 'waiting' | 'busy';
  mailboxLength: number;
}

/** All that can be known about a live process without asking it. */
export interface ProcessInfo extends ProcessSummary {
  parent: Pid | undefined;
  trapExit: boolean;
  links: Pid[];
  monitors: Pid[];
  monitoredBy: Pid[];
  /** How many messages a `drop_oldest` mailbox has dropped. */
  dropped: number;
  /** The first 20 waiting messages, after the redaction hook. */
  messages: unknown[];
  /** A behaviour's state, after the redaction hook. */
  state: unknown;
}

/** Counters of a runtime. The run queue and the message count are those of the whole thread. */
export interface RuntimeInfo {
  processes: number;
  /** Processes started so far. */
  spawned: number;
  /** Pending timers and call deadlines. */
  timers: number;
  runQueue: number;
  /** Messages sent so far. */
  messages: number;
  /** Steps that have run past `longSchedule` so far. */
  longSteps: number;
}

/** Describes a live process of this thread without disturbing it, however busy it is. */
export function processInfo(target: Address, options?: InRuntime): ProcessInfo | undefined {
  const process = resolveLocal(kernelOf(options), target);
  if (!process?.alive) return undefined;
  const program = process.program;
  const monitors = (items: object[]): Monitor[] => items.filter((item) => item instanceof Monitor);
  return {
    ...summarize(process),
    parent: process.parent?.pid,
    trapExit: process.trapExit,
    links: listed(process.links).map((peer) => peer.pid),
    monitors: monitors(process.owned()).map((monitor) => monitor.target!.pid),
    monitoredBy: monitors(process.watchers()).map((monitor) => monitor.owner!.pid),
    dropped: process.bound?.dropped ?? 0,
    messages: process
      .peek(20)
      .map((item) => (program?.redactMessage ? program.redactMessage(opened(item)) : opened(item))),
    state: program?.snapshot?.().state,
  };
}

/** The cheap part of {@link processInfo}, for listing many processes. */
export function processSummary(target: Address, options?: InRuntime): ProcessSummary | undefined {
  const process = resolveLocal(kernelOf(options), target);
  return process?.alive ? summarize(process) : undefined;
}

/** The live processes of a runtime, oldest first. */
export function processes(options?: InRuntime): Pid[] {
  return kernelOf(options)
    .processes()
    .map((process) => process.pid);
}

/** Reads a runtime's counters. */
export function runtimeInfo(options?: InRuntime): RuntimeInfo {
  const { processCount, spawned, timers, longSteps } = kernelOf(options);
  return {
    processes: processCount,
    spawned,
    timers: timers.pending,
    runQueue: scheduler.length,
    messages: scheduler.messages,
    longSteps,
  };
}

function summarize(process: Process): ProcessSummary {
  const { pid, name, label, program, queued } = process;
  const waiting = process.receiver !== undefined || program?.listening === true;
  const newest = process.firstOwned?.previousOwned;
  const isQueued = process.scheduled || (newest instanceof Wait && newest.isQueued);
  const status = isQueued ? 'runnable' : waiting ? 'waiting' : 'busy';
  return { pid, name, label, kind: program?.kind ?? 'process', status, mailboxLength: queued };
}
