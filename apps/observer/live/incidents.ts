import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import { isNormalExit, type LifecycleEvents, type Runtime } from '../../../index.js';
import type { Incident } from '../protocol.js';
import { referenceTo } from '../read/reference.js';
import { cut, show, showBriefly } from '../text.js';

/** An incident that has yet to be put into words. In a storm, most never are. */
export type Draft = () => Omit<Incident, 'serial' | 'at'>;

/** Listens to a runtime's crashes, restarts, alarms and applications, until the function it returns is called. */
export function watchIncidents(runtime: Runtime, note: (draft: Draft, isCrash: boolean) => void): () => void {
  const on = <Name extends keyof LifecycleEvents>(
    name: Name,
    describe: (event: LifecycleEvents[Name]) => ReturnType<Draft>,
    matters: (event: LifecycleEvents[Name]) => boolean = () => true,
  ): (() => void) => {
    const listener = (message: unknown): void => {
      const event = message as LifecycleEvents[Name];
      if (event.runtime === runtime && matters(event)) note(() => describe(event), name === 'whitebeam:crash');
    };
    subscribe(name, listener);
    return () => void unsubscribe(name, listener);
  };
  const stops = [
    on('whitebeam:crash', crash),
    on(
      'whitebeam:supervisor',
      supervision,
      ({ action, reason }) => action !== 'not_restarted' || !isNormalExit(reason),
    ),
    on('whitebeam:long_schedule', longStep),
    on('whitebeam:alarm', alarm),
    on('whitebeam:application', application),
  ];
  return () => stops.forEach((stop) => stop());
}

const ACTIONS = {
  restarted: ['good', 'restarted'],
  restart_failed: ['bad', 'could not be restarted'],
  backing_off: ['warn', 'waits to be restarted'],
  not_restarted: ['plain', 'stays down'],
  gave_up: ['bad', 'made its supervisor give up'],
  killed: ['warn', 'overstayed its shutdown'],
} as const;

function crash({ pid, name, label, reason, path }: LifecycleEvents['whitebeam:crash']): ReturnType<Draft> {
  return {
    tone: 'bad',
    subject: cut(name ?? label ?? pid.toString()),
    verb: 'crashed',
    where: cut([...path, pid.toString()].join(' › '), 300),
    reason: showBriefly(reason),
    detail: typeof reason === 'object' ? show(reason, 4000, { depth: 3 }) : undefined,
  };
}

function longStep(event: LifecycleEvents['whitebeam:long_schedule']): ReturnType<Draft> {
  const { pid, name, label, path, duration, message } = event;
  return {
    tone: 'warn',
    subject: cut(name ?? label ?? pid.toString()),
    verb: `blocked the event loop for ${duration} ms`,
    where: cut(path.join(' › '), 300),
    reason: message && cut(message, 300),
    process: referenceTo(pid, event),
  };
}

function supervision(event: LifecycleEvents['whitebeam:supervisor']): ReturnType<Draft> {
  const [tone, verb] = ACTIONS[event.action];
  const { title, pid } = referenceTo(event.supervisor, event);
  const process = event.pid && referenceTo(event.pid, event);
  return { tone, subject: cut(event.id), verb, where: title ?? pid, reason: showBriefly(event.reason), process };
}

function alarm({ id, action, description }: LifecycleEvents['whitebeam:alarm']): ReturnType<Draft> {
  if (action === 'cleared') return { tone: 'good', subject: cut(id), verb: 'alarm cleared' };
  const reason = description === undefined ? undefined : showBriefly(description);
  return { tone: 'warn', subject: cut(id), verb: 'alarm set', reason };
}

function application({ name, action, reason }: LifecycleEvents['whitebeam:application']): ReturnType<Draft> {
  const [subject, verb] = [cut(name), `application ${action}`];
  if (action === 'started') return { tone: 'plain', subject, verb };
  return { tone: isNormalExit(reason) ? 'plain' : 'bad', subject, verb, reason: showBriefly(reason) };
}
