import { summarize } from '../base/errors.js';
import { type Kernel, perKernel } from '../kernel/kernel.js';
import { envelope, INFO } from '../messaging/envelope.js';
import { processOf } from '../process/process-self.js';
import type { Claim, Process } from '../lifecycle/process.js';
import type { Self } from '../process/self.js';
import { channels } from '../report/channels.js';
import { type InRuntime, kernelOf } from '../kernel/runtime.js';
import { checkValue, rules } from '../base/validate.js';

/** A condition that needs attention for as long as it lasts. */
export interface Alarm {
  readonly id: string;
  readonly description: unknown;
  /** When it was set, in milliseconds since 1970. */
  readonly since: number;
}

/** What a process that watches alarms is sent. */
export interface AlarmMessage {
  readonly type: 'ALARM';
  readonly action: 'set' | 'cleared';
  readonly alarm: Alarm;
}

/** Which runtime an alarm is in, and who owns it. */
export interface AlarmOptions extends InRuntime {
  /** Clears the alarm when this process ends, so that a crash never leaves it stuck. */
  self?: Self;
}

/** Raises an alarm. Setting one that is already up only changes its description. */
export function setAlarm(id: string, description?: unknown, options?: AlarmOptions): void {
  checkValue('setAlarm: the id', id, rules.text);
  const owner = options?.self && processOf(options.self);
  if (owner?.alive === false) return;
  const kernel = owner?.kernel ?? kernelOf(options);
  const { raised } = alarmsOf(kernel);
  const before = raised.get(id);
  before?.owner?.disclaim(before);
  const alarm = { id, description, since: before?.alarm.since ?? kernel.clock.now() };
  const entry = { alarm, owner, release: () => clear(kernel, id) };
  raised.set(id, entry);
  owner?.claim(entry);
  if (before === undefined) announce(kernel, 'set', alarm);
}

/** Clears an alarm, and says whether it was up. */
export function clearAlarm(id: string, options?: AlarmOptions): boolean {
  const owner = options?.self && processOf(options.self);
  return owner?.alive !== false && clear(owner?.kernel ?? kernelOf(options), id);
}

/** The alarms that are up, oldest first. */
export function getAlarms(options?: InRuntime): Alarm[] {
  return [...alarmsOf(kernelOf(options)).raised.values()].map((entry) => entry.alarm);
}

/** Sends `self` an {@link AlarmMessage} for each change from now on. Returns a function that ends that. */
export function watchAlarms(self: Self): () => void {
  const process = processOf(self);
  const { watchers } = alarmsOf(process.kernel);
  const claim = { release: () => void watchers.delete(process) };
  if (process.alive) {
    watchers.add(process);
    process.claim(claim);
  }
  return () => {
    claim.release();
    process.disclaim(claim);
  };
}

const alarmsOf = perKernel(() => ({
  raised: new Map<string, Claim & { alarm: Alarm; owner: Process | undefined }>(),
  watchers: new Set<Process>(),
}));

function clear(kernel: Kernel, id: string): boolean {
  const { raised } = alarmsOf(kernel);
  const entry = raised.get(id);
  if (entry === undefined) return false;
  raised.delete(id);
  entry.owner?.disclaim(entry);
  announce(kernel, 'cleared', entry.alarm);
  return true;
}

function announce(kernel: Kernel, action: AlarmMessage['action'], alarm: Alarm): void {
  const { id, description } = alarm;
  for (const watcher of alarmsOf(kernel).watchers) watcher.post(envelope(INFO, { type: 'ALARM', action, alarm }));
  // An owner's death clears its alarms in the middle of a cascade, where no logger or subscriber may run.
  queueMicrotask(() => {
    channels.alarm.publish({ runtime: kernel.runtime, id, action, description });
    const detail = action === 'set' && description !== undefined ? `: ${summarize(description)}` : '';
    kernel.reporter.log('warn', () => [{ event: 'alarm', id, action }, `Alarm ${id} ${action}${detail}`]);
  });
}
