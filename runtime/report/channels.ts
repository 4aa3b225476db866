import { channel } from 'node:diagnostics_channel';
import type { Pid } from '../identity/pid.js';
import type { Runtime } from '../kernel/runtime.js';

/** What is published on each of Whitebeam's channels of `node:diagnostics_channel`. */
export interface LifecycleEvents {
  'whitebeam:spawn': { runtime: Runtime; pid: Pid; label: string | undefined; parent: Pid | undefined };
  'whitebeam:exit': { runtime: Runtime; pid: Pid; label: string | undefined; reason: unknown };
  /** A process ended abnormally by its own doing. `path` is its ancestors, from the root down. */
  'whitebeam:crash': {
    runtime: Runtime;
    pid: Pid;
    name: string | undefined;
    label: string | undefined;
    reason: unknown;
    path: string[];
  };
  /** A supervisor acted on a child's exit. `pid` is the new process, after a restart. */
  'whitebeam:supervisor': {
    runtime: Runtime;
    supervisor: Pid;
    id: string;
    action: 'restarted' | 'restart_failed' | 'backing_off' | 'not_restarted' | 'gave_up' | 'killed';
    reason: unknown;
    pid: Pid | undefined;
  };
  /** One step of a process kept the event loop for `duration` milliseconds. `message` is text, and is redacted. */
  'whitebeam:long_schedule': {
    runtime: Runtime;
    pid: Pid;
    name: string | undefined;
    label: string | undefined;
    path: string[];
    duration: number;
    message: string | undefined;
  };
  'whitebeam:application': { runtime: Runtime; name: string; action: 'started' | 'exited'; reason: unknown };
  'whitebeam:alarm': { runtime: Runtime; id: string; action: 'set' | 'cleared'; description: unknown };
}

interface Channel<Event> {
  readonly hasSubscribers: boolean;
  publish(event: Event): void;
}

const open = <Name extends keyof LifecycleEvents>(name: Name): Channel<LifecycleEvents[Name]> => channel(name);

export const channels = {
  spawn: open('whitebeam:spawn'),
  exit: open('whitebeam:exit'),
  crash: open('whitebeam:crash'),
  supervisor: open('whitebeam:supervisor'),
  longSchedule: open('whitebeam:long_schedule'),
  application: open('whitebeam:application'),
  alarm: open('whitebeam:alarm'),
};
